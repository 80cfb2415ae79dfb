package dev.ringway.route;

import dev.ringway.reshard.Crossing;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;

/** What of a request is leaving the source that is holding or moving. */
enum Transit {
  NONE,
  KEYS,
  /** Keys that cannot be listed, and so can only be waited for. */
  PATTERN;

  static Transit of(KeySource keys, Crossing crossing) {
    Transit[] found = {NONE};
    keys.forEachKey(
        (source, offset, length, pattern) -> {
          if (found[0] != PATTERN
              && targetOf(crossing, source, offset, length) != Crossing.NOT_IN_TRANSIT) {
            found[0] = pattern ? PATTERN : KEYS;
          }
        });
    return found[0];
  }

  static int targetOf(Crossing crossing, ByteBuf source, int offset, int length) {
    return length > KeyLocator.LONGEST_KEY
        ? Crossing.NOT_IN_TRANSIT
        : crossing.targetOf(ByteBufUtil.getBytes(source, offset, length));
  }
}
