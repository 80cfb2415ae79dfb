package dev.ringway.metrics;

/** Why a connection to a server ended. */
public enum LinkEnd {
  /** The proxy had no more use for it. */
  CLEAN,
  /** The server closed it. */
  EOF,
  ERROR,
  TIMEOUT
}
