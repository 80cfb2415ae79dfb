package dev.ringway.loop;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.util.ArrayDeque;

/**
 * Chores that wait a moment in the hope of becoming needless. Nearly all do, so they are swept
 * together and none has a timer. Owned by one loop.
 */
final class Holds {
  /** A chore runs between one and two sweeps after its hold began. */
  private static final long SWEEP_NANOS = MILLISECONDS.toNanos(2);

  private final ArrayDeque<Chore> listed = new ArrayDeque<>();
  private long nextSweepNanos;

  void add(Chore chore, long now) {
    if (!chore.held) {
      chore.held = true;
      chore.heldSinceNanos = now;
    }
    if (!chore.listed) {
      if (listed.isEmpty()) {
        nextSweepNanos = now + SWEEP_NANOS;
      }
      chore.listed = true;
      listed.add(chore);
    }
  }

  long nanosUntilDue(long now, long whenIdle) {
    return listed.isEmpty() ? whenIdle : Math.max(1, nextSweepNanos - now);
  }

  void runDue(long now) {
    if (listed.isEmpty() || now - nextSweepNanos < 0) {
      return;
    }
    nextSweepNanos = now + SWEEP_NANOS;
    for (int left = listed.size(); left > 0; left--) {
      Chore chore = listed.remove();
      if (chore.held && now - chore.heldSinceNanos < SWEEP_NANOS) {
        listed.add(chore);
        continue;
      }
      chore.listed = false;
      if (chore.held) {
        chore.held = false;
        chore.run();
      }
    }
  }
}
