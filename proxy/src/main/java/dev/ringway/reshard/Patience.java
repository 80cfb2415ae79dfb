package dev.ringway.reshard;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.time.Duration;

/** How long the mover keeps trying one thing. */
final class Patience {
  private final long deadlineNanos;

  Patience(Duration limit) {
    deadlineNanos = System.nanoTime() + limit.toNanos();
  }

  /** Pauses before another try, or returns false if the time is up. */
  boolean pause(Duration pause) throws ReshardException {
    if (System.nanoTime() - deadlineNanos >= 0) {
      return false;
    }
    sleep(pause.toNanos());
    return true;
  }

  static void sleep(long nanos) throws ReshardException {
    try {
      NANOSECONDS.sleep(nanos);
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      throw new ReshardException("interrupted");
    }
  }
}
