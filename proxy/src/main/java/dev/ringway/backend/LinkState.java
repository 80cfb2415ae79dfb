package dev.ringway.backend;

import io.netty.channel.Channel;

/** Where a {@link BackendLink} is in its one life. */
sealed interface LinkState {
  /**
   * Requests queue up meanwhile.
   *
   * @param suspect whether the server has just failed, so that they should not wait for long
   */
  record Connecting(boolean suspect) implements LinkState {}

  record Ready(Channel channel) implements LinkState {}

  /** Every request gets this error at once. */
  record Closed(String error) implements LinkState {}
}
