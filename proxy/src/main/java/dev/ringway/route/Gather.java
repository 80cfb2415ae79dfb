package dev.ringway.route;

import dev.ringway.loop.ByteChain;
import dev.ringway.loop.Loop;
import dev.ringway.resp.ProtocolException;
import dev.ringway.resp.ReplySlot;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Collects the replies of several servers to one request, and then has them merged. */
final class Gather implements Caller.Errand {
  /** Fills the slot from the parts, which are released when it returns. */
  interface Merge {
    void merge(List<Capture> parts, ReplySlot slot) throws ProtocolException;
  }

  private final Caller caller;
  private final ReplySlot slot;
  private final Merge merge;
  private final List<Capture> parts = new ArrayList<>();

  /** One more than the missing parts until {@link #seal}, since a part may fail as it is sent. */
  private int awaited = 1;

  private boolean finished;
  private @Nullable Future<?> deadline;
  private @Nullable Predicate<Capture> sufficient;

  Gather(Caller caller, ReplySlot slot, Merge merge) {
    this.caller = caller;
    this.slot = slot;
    this.merge = merge;
    caller.begin(this);
  }

  /** A merge that runs only if every part succeeded. Otherwise the first error is the reply. */
  static Merge allOrError(Merge merge) {
    return (parts, slot) -> {
      for (Capture part : parts) {
        if (!part.succeeded()) {
          part.passTo(slot);
          return;
        }
      }
      merge.merge(parts, slot);
    };
  }

  ReplySlot newPart() {
    Capture part = new Capture(this, new ByteChain(caller.replies()));
    parts.add(part);
    awaited++;
    return part;
  }

  /** Merges what there is after this time. Call it before {@link #seal}. */
  void waitAtMost(Loop loop, long nanos) {
    settleAfter(loop, nanos, part -> true);
  }

  /** After this time, one part that suffices ends the wait. Call it before {@link #seal}. */
  void settleAfter(Loop loop, long nanos, Predicate<Capture> suffices) {
    Runnable losePatience =
        () -> {
          sufficient = suffices;
          finishIfSettled();
        };
    deadline = loop.schedule(losePatience, nanos);
  }

  /** Says that every part has been sent. */
  void seal() {
    arrived();
  }

  void arrived() {
    awaited--;
    finishIfSettled();
  }

  private void finishIfSettled() {
    if (awaited == 0 || (sufficient != null && parts.stream().anyMatch(sufficient))) {
      finish();
    }
  }

  @Override
  public void cancel() {
    finish();
  }

  private void finish() {
    if (finished) {
      return;
    }
    finished = true;
    caller.end(this);
    if (deadline != null) {
      deadline.cancel(false);
    }
    try {
      if (caller.replies().isOpen()) {
        merge.merge(parts, slot);
      } else {
        slot.fail("ERR " + caller.replies().closingReason());
      }
    } catch (ProtocolException unexpected) {
      slot.fail("ERR a server's reply does not fit the command: " + unexpected.problem());
    } finally {
      parts.forEach(Capture::release);
    }
  }
}
