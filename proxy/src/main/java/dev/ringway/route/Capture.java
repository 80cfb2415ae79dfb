package dev.ringway.route;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.ringway.loop.ByteChain;
import dev.ringway.resp.ReplyReader;
import dev.ringway.resp.ReplySlot;
import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/** One server's reply, kept until its {@link Gather} has them all. */
final class Capture implements ReplySlot {
  private final ByteChain bytes;
  private boolean arrived;

  /** Null once released, so that a part on a frozen link does not keep its client in memory. */
  private @Nullable Gather gather;

  private @Nullable String failure;

  Capture(Gather gather, ByteChain bytes) {
    this.gather = gather;
    this.bytes = bytes;
  }

  @Override
  public void append(ByteBuf source, int index, int length) {
    if (gather != null) {
      bytes.append(source, index, length);
    }
  }

  @Override
  public void complete(ByteBuf source, int index, int length) {
    append(source, index, length);
    arrived = true;
    tellGather();
  }

  @Override
  public void fail(String error) {
    bytes.clear();
    failure = error;
    tellGather();
  }

  private void tellGather() {
    if (gather != null) {
      gather.arrived();
    }
  }

  /** Whether the server replied, even if with an error. */
  boolean hasReply() {
    return arrived;
  }

  /** Whether it replied to the command itself, and not that it serves none just now. */
  boolean hasAnswer() {
    return arrived && !isError("LOADING") && !isError("BUSY") && !isError("MASTERDOWN");
  }

  boolean isError(String code) {
    String prefix = "-" + code + " ";
    ByteBuf reply = bytes.view();
    return arrived
        && reply.readableBytes() >= prefix.length()
        && reply.toString(reply.readerIndex(), prefix.length(), ISO_8859_1).equals(prefix);
  }

  boolean succeeded() {
    return arrived && !reader().atError();
  }

  ReplyReader reader() {
    return new ReplyReader(bytes.view());
  }

  /** Makes this the whole reply to the client, whether it is a value, an error or a failure. */
  void passTo(ReplySlot slot) {
    if (arrived) {
      ByteBuf reply = bytes.view();
      slot.complete(reply, reply.readerIndex(), reply.readableBytes());
    } else {
      slot.fail(failure == null ? "ERR no server answered in time" : failure);
    }
  }

  void release() {
    gather = null;
    bytes.clear();
  }
}
