package dev.ringway.server;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

/** Tells from a file's fingerprints when it has changed and come to rest. Not thread-safe. */
final class FileWatch {
  static final long REST_NANOS = MILLISECONDS.toNanos(500);

  private String taken = "";
  private String latest = "";
  private long latestSinceNanos;

  /** Whether this content is yet to be taken, and has stayed the same for long enough. */
  boolean isDue(String fingerprint, long nowNanos) {
    if (!fingerprint.equals(latest)) {
      latest = fingerprint;
      latestSinceNanos = nowNanos;
    }
    return !fingerprint.equals(taken) && nowNanos - latestSinceNanos >= REST_NANOS;
  }

  /** This content has been served or refused, and is not due again. */
  void taken(String fingerprint) {
    taken = fingerprint;
  }
}
