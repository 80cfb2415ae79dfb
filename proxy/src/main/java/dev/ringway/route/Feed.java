package dev.ringway.route;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.ringway.backend.BackendLink;
import dev.ringway.backend.Server;
import dev.ringway.backend.ServerLane;
import dev.ringway.loop.Account;
import dev.ringway.loop.ByteChain;
import dev.ringway.resp.Protocol;
import dev.ringway.resp.ReplySlot;
import dev.ringway.resp.Request;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One subscriber's link to one server. It always speaks RESP2, whose messages differ from RESP3's
 * in their first byte alone. The server's confirmations are dropped; a {@code PING} behind each
 * change tells when that change holds.
 */
final class Feed implements ReplySlot {
  /** What became of a change. */
  sealed interface Outcome {
    record Confirmed() implements Outcome {}

    record Refused(String error) implements Outcome {}

    record Lost(String error) implements Outcome {}
  }

  private static final Request PING = Request.of("PING");
  private static final int NAMES_IN_ONE_REQUEST = 1000;
  private static final int LONGEST_ERROR = 1024;
  private static final List<ByteBuf> MESSAGES =
      prefixes("*3\r\n$7\r\nmessage", "*4\r\n$8\r\npmessage", "*3\r\n$8\r\nsmessage");
  private static final List<ByteBuf> PONGS = prefixes("*2\r\n$4\r\npong", "+PONG");

  private final Subscriber subscriber;
  private final BackendLink link;
  private final ByteChain unfinished;
  private final ArrayDeque<CompletableFuture<Outcome>> awaitingPong = new ArrayDeque<>();
  private @Nullable String refusal;
  private @Nullable String failure;

  Feed(Subscriber subscriber, ServerLane lane, Account replies) {
    this.subscriber = subscriber;
    this.link = lane.pinEarly(Protocol.RESP2);
    this.unfinished = new ByteChain(replies);
  }

  private static List<ByteBuf> prefixes(String... texts) {
    return List.of(texts).stream()
        .map(text -> Unpooled.wrappedBuffer(text.getBytes(ISO_8859_1)))
        .toList();
  }

  void open() {
    link.listen(this);
  }

  Server server() {
    return link.server();
  }

  /** Why the link has ended, or null while it lives. */
  @Nullable String failure() {
    return failure;
  }

  void tell(String command, List<String> names) {
    for (int from = 0; from < names.size(); from += NAMES_IN_ONE_REQUEST) {
      List<String> arguments = new ArrayList<>(List.of(command));
      arguments.addAll(names.subList(from, Math.min(names.size(), from + NAMES_IN_ONE_REQUEST)));
      link.tell(Request.of(arguments.toArray(String[]::new)));
    }
  }

  /** Done when the server has acted on all that it was told. */
  CompletableFuture<Outcome> settle() {
    if (failure != null) {
      return CompletableFuture.completedFuture(new Outcome.Lost(failure));
    }
    CompletableFuture<Outcome> outcome = new CompletableFuture<>();
    awaitingPong.add(outcome);
    link.tell(PING);
    return outcome;
  }

  void close() {
    link.close();
  }

  @Override
  public void append(ByteBuf source, int index, int length) {
    unfinished.append(source, index, length);
  }

  @Override
  public void complete(ByteBuf source, int index, int length) {
    if (unfinished.isEmpty() && unfinished.isIntact()) {
      received(source, index, length);
      return;
    }
    append(source, index, length);
    if (unfinished.isIntact()) {
      ByteBuf frame = unfinished.view();
      received(frame, frame.readerIndex(), frame.readableBytes());
    }
    unfinished.clear();
  }

  private void received(ByteBuf frame, int index, int length) {
    if (beginsWith(MESSAGES, frame, index, length)) {
      subscriber.deliver(frame, index, length);
    } else if (beginsWith(PONGS, frame, index, length) && !awaitingPong.isEmpty()) {
      String error = refusal;
      refusal = null;
      awaitingPong
          .remove()
          .complete(error == null ? new Outcome.Confirmed() : new Outcome.Refused(error));
    } else if (frame.getByte(index) == '-') {
      refused(frame.toString(index + 1, Math.min(length - 3, LONGEST_ERROR), ISO_8859_1));
    }
  }

  private void refused(String error) {
    if (error.startsWith("NOPERM") || error.startsWith("ERR unknown")) {
      refusal = error;
    } else {
      // The server is loading, busy or full. A later attempt starts afresh.
      close();
    }
  }

  private static boolean beginsWith(List<ByteBuf> prefixes, ByteBuf frame, int index, int length) {
    for (ByteBuf prefix : prefixes) {
      int size = prefix.readableBytes();
      if (length >= size && ByteBufUtil.equals(prefix, 0, frame, index, size)) {
        return true;
      }
    }
    return false;
  }

  @Override
  public void fail(String error) {
    failure = error;
    unfinished.clear();
    subscriber.lost(this);
    while (!awaitingPong.isEmpty()) {
      awaitingPong.remove().complete(new Outcome.Lost(error));
    }
  }
}
