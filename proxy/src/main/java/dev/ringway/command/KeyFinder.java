package dev.ringway.command;

import dev.ringway.resp.Request;

/** Knows where the keys of one shape of command stand. */
@FunctionalInterface
interface KeyFinder {
  /** Adds the keys that can be told. Takes any request, however short or malformed. */
  void find(Request request, KeyPositions out);

  default KeyFinder and(KeyFinder next) {
    return (request, out) -> {
      find(request, out);
      next.find(request, out);
    };
  }
}
