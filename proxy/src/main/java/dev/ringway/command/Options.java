package dev.ringway.command;

import dev.ringway.resp.Request;
import io.netty.buffer.ByteBuf;

/** Reads a command's options as the server will. */
final class Options {
  static final int ABSENT = -1;

  private Options() {}

  /**
   * Whether an argument is the given lower-case option. Redis compares options as C strings, so
   * {@code BLOCK\0x} blocks just as {@code BLOCK} does.
   */
  static boolean is(Request request, int argument, String word) {
    ByteBuf buffer = request.buffer();
    int offset = request.offset(argument);
    int surplus = request.length(argument) - word.length();
    if (surplus < 0 || (surplus > 0 && buffer.getByte(offset + word.length()) != 0)) {
      return false;
    }
    for (int i = 0; i < word.length(); i++) {
      int actual = buffer.getByte(offset + i);
      int lower = actual >= 'A' && actual <= 'Z' ? actual | 0x20 : actual;
      if (lower != word.charAt(i)) {
        return false;
      }
    }
    return true;
  }

  /**
   * Where an option of XREAD or XREADGROUP last stands with a value after it, or {@link #ABSENT}.
   * The options are walked, since a group, a consumer or a key may be named like one.
   */
  static int ofStreamRead(Request request, String word) {
    int found = ABSENT;
    for (int i = 1; i + 1 < request.count(); i++) {
      if (is(request, i, word)) {
        found = i;
      }
      if (is(request, i, "streams")) {
        break;
      }
      if (is(request, i, "group")) {
        i += 2;
      } else if (is(request, i, "block") || is(request, i, "count")) {
        i++;
      }
    }
    return found;
  }
}
