package dev.ringway.route;

import dev.ringway.loop.ByteChain;
import dev.ringway.resp.ReplyReader;
import dev.ringway.resp.ReplySlot;
import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/** One server's reply, kept until its {@link Gather} has them all. */
final class Capture implements ReplySlot {
  private final Gather gather;
  private final ByteChain bytes;
  private boolean arrived;
  private boolean released;
  private @Nullable String failure;

  Capture(Gather gather, ByteChain bytes) {
    this.gather = gather;
    this.bytes = bytes;
  }

  @Override
  public void append(ByteBuf source, int index, int length) {
    if (!released) {
      bytes.append(source, index, length);
    }
  }

  @Override
  public void complete(ByteBuf source, int index, int length) {
    append(source, index, length);
    arrived = true;
    gather.arrived();
  }

  @Override
  public void fail(String error) {
    bytes.clear();
    failure = error;
    gather.arrived();
  }

  /** Whether the server replied, even if with an error. */
  boolean hasReply() {
    return arrived;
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
    released = true;
    bytes.clear();
  }
}
