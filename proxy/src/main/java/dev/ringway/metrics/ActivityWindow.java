package dev.ringway.metrics;

import dev.ringway.metrics.ServerSnapshot.Activity;

/**
 * Turns a server's totals into rates without a timer: each reading is compared with an earlier one
 * that is at least a second old. So the span follows how often somebody looks. Thread-safe.
 */
final class ActivityWindow {
  private static final long SHORTEST_SPAN_NANOS = 1_000_000_000;

  private record Reading(long nanos, CommandTotals totals, Latencies latencies) {}

  private Reading older;
  private Reading newer;

  ActivityWindow(long startNanos) {
    older = new Reading(startNanos, new CommandTotals(0, 0, 0), Latencies.NONE);
    newer = older;
  }

  synchronized Activity advance(long nowNanos, CommandTotals totals, Latencies latencies) {
    if (nowNanos - newer.nanos() >= SHORTEST_SPAN_NANOS) {
      older = newer;
      newer = new Reading(nowNanos, totals, latencies);
    }
    double seconds = Math.max(nowNanos - older.nanos(), SHORTEST_SPAN_NANOS) / 1e9;
    return new Activity(
        seconds,
        (totals.requests() - older.totals().requests()) / seconds,
        (totals.errors() - older.totals().errors()) / seconds,
        latencies.minus(older.latencies()));
  }
}
