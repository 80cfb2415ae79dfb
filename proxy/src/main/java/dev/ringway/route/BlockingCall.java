package dev.ringway.route;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.ringway.backend.BackendLink;
import dev.ringway.backend.ServerLane;
import dev.ringway.command.Command;
import dev.ringway.resp.ReplySlot;
import dev.ringway.resp.Request;
import io.netty.buffer.ByteBuf;

/**
 * {@code BLPOP} and its relatives, on a pinned link. The link mirrors the client: when the client
 * closes or half-closes, so does the link, and the server then stops waiting on its behalf.
 */
final class BlockingCall implements ReplySlot, Caller.Errand {
  /** Redis looks for expired blocking calls {@code hz} times a second, which may be once. */
  private static final long SERVER_TICK_MILLIS = 1000;

  private final BackendLink link;
  private final Caller caller;
  private final ReplySlot slot;
  private boolean stopping;
  private boolean replyHasBegun;

  private BlockingCall(ServerLane lane, Caller caller, ReplySlot slot) {
    this.link = lane.pin(caller.protocol());
    this.caller = caller;
    this.slot = slot;
  }

  static void send(
      ServerLane lane, Request request, Command command, Caller caller, ReplySlot slot) {
    new BlockingCall(lane, caller, slot).start(request, command);
  }

  private void start(Request request, Command command) {
    long millis = command.blockMillis(request);
    boolean forEver = millis == 0 || millis > Long.MAX_VALUE - SERVER_TICK_MILLIS;
    link.allowExtraTime(
        forEver ? Long.MAX_VALUE : MILLISECONDS.toNanos(millis + SERVER_TICK_MILLIS));
    caller.begin(this);
    caller.blockOn(this);
    link.send(request, command.id(), this);
    if (caller.inputHasEnded()) {
      stopWaiting();
    }
  }

  void stopWaiting() {
    stopping = true;
    link.endOutput();
  }

  @Override
  public void cancel() {
    link.close();
  }

  @Override
  public void append(ByteBuf source, int index, int length) {
    replyHasBegun = true;
    slot.append(source, index, length);
  }

  @Override
  public void complete(ByteBuf source, int index, int length) {
    caller.end(this);
    caller.blockOn(null);
    if (stopping) {
      link.close();
    } else {
      link.giveBack();
    }
    slot.complete(source, index, length);
  }

  @Override
  public void fail(String error) {
    caller.end(this);
    caller.blockOn(null);
    link.close();
    if (link.endedAsAsked() && !replyHasBegun) {
      // The command would have blocked. Redis hangs up here too, without a reply.
      caller.hangUp();
      slot.complete();
    } else {
      slot.fail(error);
    }
  }
}
