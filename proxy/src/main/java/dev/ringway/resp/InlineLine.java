package dev.ringway.resp;

import io.netty.buffer.ByteBuf;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.List;

/** Splits an inline request into its arguments, with Redis's rules for quotes and escapes. */
final class InlineLine {
  private static final int END = -1;
  private static final int HEAP_FOR_EACH_BYTE = 5;
  private static final int HEAP_FOR_EACH_WORD = 64;

  private final byte[] line;
  private final ByteArrayOutputStream argument = new ByteArrayOutputStream();
  private int position;

  private InlineLine(byte[] line) {
    this.line = line;
  }

  static List<byte[]> split(byte[] line) throws ProtocolException {
    InlineLine reader = new InlineLine(line);
    List<byte[]> arguments = new ArrayList<>();
    while (reader.skipBlanks()) {
      arguments.add(reader.readArgument());
    }
    return arguments;
  }

  /** The most heap that it can take to split a line and encode it again. */
  static long heapToSplit(ByteBuf input, int from, int to) {
    long bytes = (long) HEAP_FOR_EACH_BYTE * (to - from);
    for (int position = from; position < to; position++) {
      if (isBlank(input.getByte(position))) {
        bytes += HEAP_FOR_EACH_WORD;
      }
    }
    return bytes;
  }

  private boolean skipBlanks() {
    while (isBlank(peek(0))) {
      position++;
    }
    return peek(0) != END;
  }

  private byte[] readArgument() throws ProtocolException {
    argument.reset();
    for (int next = peek(0); !endsWord(next); next = peek(0)) {
      position++;
      if (next == '"' || next == '\'') {
        readQuoted(next);
        break;
      }
      argument.write(next);
    }
    return argument.toByteArray();
  }

  private void readQuoted(int quote) throws ProtocolException {
    while (peek(0) != quote) {
      if (peek(0) == END) {
        throw unbalanced();
      }
      argument.write(quote == '"' ? readDoubleQuoted() : readSingleQuoted());
    }
    position++;
    if (peek(0) != END && !isBlank(peek(0))) {
      throw unbalanced();
    }
  }

  private int readSingleQuoted() {
    if (peek(0) == '\\' && peek(1) == '\'') {
      position++;
    }
    return line[position++];
  }

  private int readDoubleQuoted() {
    if (peek(0) != '\\' || peek(1) == END) {
      return line[position++];
    }
    int high = Character.digit(peek(2), 16);
    int low = Character.digit(peek(3), 16);
    if (peek(1) == 'x' && high >= 0 && low >= 0) {
      position += 4;
      return 16 * high + low;
    }
    int escaped = peek(1);
    position += 2;
    return switch (escaped) {
      case 'n' -> '\n';
      case 'r' -> '\r';
      case 't' -> '\t';
      case 'b' -> '\b';
      case 'a' -> 7;
      default -> escaped;
    };
  }

  private int peek(int ahead) {
    return position + ahead < line.length ? line[position + ahead] & 0xff : END;
  }

  private static boolean endsWord(int next) {
    return next == END || next == ' ' || next == '\t' || next == '\r';
  }

  private static boolean isBlank(int next) {
    return next == ' ' || (next >= '\t' && next <= '\r');
  }

  private static ProtocolException unbalanced() {
    return new ProtocolException("unbalanced quotes in request");
  }
}
