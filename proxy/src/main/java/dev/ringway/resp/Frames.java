package dev.ringway.resp;

import io.netty.buffer.ByteBuf;

/** The numbers and line breaks that every frame is made of. */
public final class Frames {
  /** A line break, as a big-endian short. */
  public static final int CRLF = '\r' << 8 | '\n';

  /** A type byte, the ten digits of an int and a line break. */
  public static final int LONGEST_HEADER = 13;

  private Frames() {}

  /** Writes a line such as {@code *3} or {@code $128}, without allocating. */
  public static void writeHeader(ByteBuf target, char type, int length) {
    target.writeByte(type);
    int unit = 1;
    while (unit <= length / 10) {
      unit *= 10;
    }
    for (; unit > 0; unit /= 10) {
      target.writeByte('0' + length / unit % 10);
    }
    target.writeShort(CRLF);
  }

  /**
   * Reads an integer as Redis does: no plus sign, no leading zero, no blank.
   *
   * @return the value, or {@link Request#NOT_AN_INTEGER}
   */
  public static long parseInteger(ByteBuf source, int from, int to) {
    if (to - from == 1 && source.getByte(from) == '0') {
      return 0;
    }
    boolean negative = from < to && source.getByte(from) == '-';
    int position = negative ? from + 1 : from;
    if (position == to || source.getByte(position) == '0') {
      return Request.NOT_AN_INTEGER;
    }
    long value = 0;
    for (; position < to; position++) {
      int digit = source.getByte(position) - '0';
      if (digit < 0 || digit > 9 || value > (Long.MAX_VALUE - digit) / 10) {
        return Request.NOT_AN_INTEGER;
      }
      value = 10 * value + digit;
    }
    return negative ? -value : value;
  }
}
