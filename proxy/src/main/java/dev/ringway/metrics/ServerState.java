package dev.ringway.metrics;

/** A server's health, as all event loops together see it. */
public enum ServerState {
  /** On the ring, and not known to fail. */
  UP,
  /** Failing, but still on the ring: its keys get errors. */
  DOWN,
  /** Off the ring: its keys go to other servers. */
  EJECTED
}
