package dev.ringway.metrics;

import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ThreadLocalRandom;

/** A pool's busiest keys, merged from every event loop's sampler. Thread-safe, and never waits. */
public final class HotKeys {
  private final List<HotKeySampler> samplers = new CopyOnWriteArrayList<>();

  HotKeys() {}

  /** A sampler for one loop. It lives until the pool is removed, so ask once for each loop. */
  public HotKeySampler newSampler() {
    return newSampler(ThreadLocalRandom.current().nextLong());
  }

  HotKeySampler newSampler(long seed) {
    HotKeySampler sampler = new HotKeySampler(seed);
    samplers.add(sampler);
    return sampler;
  }

  /** At most this many keys, the busiest first. */
  public List<HotKey> top(int count) {
    return top(count, System.nanoTime());
  }

  List<HotKey> top(int count, long nowNanos) {
    Map<Long, HotKey> byFingerprint = new HashMap<>();
    for (HotKeySampler sampler : samplers) {
      sampler
          .read(nowNanos)
          .forEach((fingerprint, key) -> byFingerprint.merge(fingerprint, key, HotKeys::sum));
    }
    return byFingerprint.values().stream()
        .sorted(Comparator.comparingDouble(HotKey::perSecond).reversed())
        .limit(Math.max(count, 0))
        .toList();
  }

  /** Loops disagree on the server only after the ring has changed; the busier one is believed. */
  private static HotKey sum(HotKey one, HotKey other) {
    HotKey busier = one.perSecond() >= other.perSecond() ? one : other;
    return new HotKey(busier.key(), busier.server(), one.perSecond() + other.perSecond());
  }
}
