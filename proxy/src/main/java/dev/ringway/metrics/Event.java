package dev.ringway.metrics;

import java.time.Instant;

/** Something that an operator would want to know happened. */
public sealed interface Event {
  Instant time();

  /** A server entered a state. */
  record StateChange(Instant time, String pool, String server, ServerState state)
      implements Event {}

  /** The file was read again. The summary says what changed, and is empty after a failure. */
  record Reload(Instant time, boolean succeeded, String summary) implements Event {}
}
