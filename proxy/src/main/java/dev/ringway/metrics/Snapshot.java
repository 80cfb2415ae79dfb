package dev.ringway.metrics;

import java.time.Duration;
import java.util.Map;

/**
 * All counts at one moment.
 *
 * @param connectionsOpened clients' and servers', also in pools that have since been removed
 */
public record Snapshot(
    Duration uptime,
    long connectionsOpened,
    Reloads reloads,
    long bufferBytes,
    long bufferBudget,
    Map<String, PoolSnapshot> pools) {

  /** How reloads went. Before the first, the start counts as the last success. */
  public record Reloads(long successes, long failures, boolean lastSucceeded) {
    Reloads after(boolean succeeded) {
      return succeeded
          ? new Reloads(successes + 1, failures, true)
          : new Reloads(successes, failures + 1, false);
    }
  }

  public PoolSnapshot pool(String name) {
    return pools.getOrDefault(name, PoolSnapshot.UNUSED);
  }
}
