package dev.ringway.loop;

import static java.util.concurrent.TimeUnit.MICROSECONDS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

/** Spaces out the passes of a busy loop, so that each one carries more. Owned by that loop. */
public final class Pacer {
  /* Without pipelining, nearly all of a request's cost is system calls and wake-ups, here and in
   * Redis. A loop that rests for a moment finds several requests when it looks again, and one write
   * to each server carries them all.
   *
   * Each window of time decides on the next. A rest must be short beside the time between one
   * client's requests, or it would slow that client down; it must still gather several requests; and
   * the loop must be working hard enough for the saving to matter. A few clients never meet the
   * first two conditions together, and a light load never meets the third. */

  private static final long WINDOW_NANOS = MILLISECONDS.toNanos(8);
  private static final long LONGEST_INTERVAL_NANOS = MICROSECONDS.toNanos(500);
  private static final int INTERVALS_IN_A_CLIENTS_CYCLE = 6;
  private static final int FEWEST_READS_IN_AN_INTERVAL = 3;

  /** Resting lowers the work, so it takes less to go on than to begin. */
  private static final int WORK_PERCENT_TO_BEGIN = 35;

  private static final int WORK_PERCENT_TO_GO_ON = 22;

  /** The work is averaged over about so many windows, so that one burst starts no rests. */
  private static final int WINDOWS_AVERAGED = 8;

  /** The kernel's timers are no finer than this. */
  private static final long SHORTEST_REST_NANOS = MICROSECONDS.toNanos(50);

  private long windowStartNanos;
  private int reads;
  private long cycleNanos;
  private long workedNanos;
  private boolean forbidden;

  private long intervalNanos;
  private double workPercent;
  private boolean worksHard;

  Pacer(long now) {
    windowStartNanos = now;
  }

  /** A client has been read from, so long after the last time. */
  public void clientRead(long sinceLastNanos) {
    reads++;
    cycleNanos += Math.min(sinceLastNanos, WINDOW_NANOS);
  }

  /** A client that must never wait for a batch has been read from. */
  public void forbid() {
    forbidden = true;
    intervalNanos = 0;
  }

  /** Ends a pass. Returns whether there is traffic enough for {@link #restAfter} to be asked. */
  boolean endPass(long now) {
    long elapsed = now - windowStartNanos;
    if (elapsed >= WINDOW_NANOS) {
      intervalNanos = forbidden || reads == 0 ? 0 : worthwhileInterval(elapsed);
      workPercent += (100.0 * workedNanos / elapsed - workPercent) / WINDOWS_AVERAGED;
      worksHard = workPercent >= (worksHard ? WORK_PERCENT_TO_GO_ON : WORK_PERCENT_TO_BEGIN);
      windowStartNanos = now;
      reads = 0;
      cycleNanos = 0;
      workedNanos = 0;
      forbidden = false;
    }
    return intervalNanos > 0;
  }

  private long worthwhileInterval(long elapsed) {
    long harmless = cycleNanos / reads / INTERVALS_IN_A_CLIENTS_CYCLE;
    long interval = Math.min(harmless, LONGEST_INTERVAL_NANOS);
    return reads * interval >= FEWEST_READS_IN_AN_INTERVAL * elapsed ? interval : 0;
  }

  /** How long to rest after a pass that took so long; 0 for not at all. */
  long restAfter(long passNanos) {
    workedNanos += passNanos;
    long rest = intervalNanos - passNanos;
    return worksHard && rest >= SHORTEST_REST_NANOS ? rest : 0;
  }
}
