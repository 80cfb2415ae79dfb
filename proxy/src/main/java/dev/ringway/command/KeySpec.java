package dev.ringway.command;

import dev.ringway.resp.Request;

/**
 * A run of keys in the terms of Redis's key specifications: where to begin, and how far to go. Its
 * numbers may come from a server and its counts from a client, so sums are done in longs.
 */
record KeySpec(Begin begin, Extent extent) implements KeyFinder {
  @Override
  public void find(Request request, KeyPositions out) {
    int start = begin.in(request);
    if (start > 0 && start < request.count()) {
      extent.add(request, start, out);
    }
  }

  sealed interface Begin {
    /** The argument at which the run begins, or {@link Options#ABSENT}. */
    int in(Request request);
  }

  record Index(int argument) implements Begin {
    @Override
    public int in(Request request) {
      return argument;
    }
  }

  /** After a lower-case word. A negative {@code from} searches backwards from the end. */
  record Keyword(String word, int from) implements Begin {
    @Override
    public int in(Request request) {
      int direction = from < 0 ? -1 : 1;
      int first = from < 0 ? request.count() + from : from;
      for (int i = first; i > 0 && i < request.count(); i += direction) {
        if (Options.is(request, i, word)) {
          return i + 1;
        }
      }
      return Options.ABSENT;
    }
  }

  sealed interface Extent {
    void add(Request request, int start, KeyPositions out);
  }

  /**
   * Keys up to a last one.
   *
   * @param lastKey from the start, or from the request's end if negative
   * @param limit above 1, only that fraction of the remaining arguments are keys
   */
  record Range(int lastKey, int step, int limit) implements Extent {
    @Override
    public void add(Request request, int start, KeyPositions out) {
      long last = (long) start + lastKey;
      if (lastKey < 0) {
        last += (request.count() - start) / Math.max(1, limit);
      }
      for (long i = start; i <= last && i < request.count(); i += step) {
        out.add((int) i);
      }
    }
  }

  /** As many keys as an argument says. Both positions are from the start. */
  record Counted(int countAt, int firstKey, int step) implements Extent {
    @Override
    public void add(Request request, int start, KeyPositions out) {
      if (countAt >= request.count() - start) {
        return;
      }
      long count = request.integer(start + countAt);
      if (count < 1 || count > request.count()) {
        return;
      }
      long first = (long) start + firstKey;
      long last = first + (count - 1) * step;
      if (last < request.count()) {
        for (long i = first; i <= last; i += step) {
          out.add((int) i);
        }
      }
    }
  }
}
