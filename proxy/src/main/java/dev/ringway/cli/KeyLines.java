package dev.ringway.cli;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;

/** Reads one key from each line, as bytes. Only a line feed ends a key; all else is part of it. */
final class KeyLines {
  static final int MAX_KEY_BYTES = 4 << 20;

  /** What is done with the keys. */
  interface Sink {
    void accept(byte[] key) throws IOException;

    /** Called before a read that may wait, so that someone who types keys sees each answer. */
    default void caughtUp() throws IOException {}
  }

  private KeyLines() {}

  static void read(InputStream in, Sink sink) throws IOException {
    byte[] chunk = new byte[1 << 16];
    ByteArrayOutputStream key = new ByteArrayOutputStream();
    long line = 1;
    for (int length = in.read(chunk); length >= 0; length = in.read(chunk)) {
      int start = 0;
      for (int i = 0; i < length; i++) {
        if (chunk[i] == '\n') {
          append(key, chunk, start, i, line++);
          sink.accept(key.toByteArray());
          key.reset();
          start = i + 1;
        }
      }
      append(key, chunk, start, length, line);
      sink.caughtUp();
    }
    if (key.size() > 0) {
      sink.accept(key.toByteArray());
    }
  }

  private static void append(ByteArrayOutputStream key, byte[] chunk, int start, int end, long line)
      throws IOException {
    if (key.size() + end - start > MAX_KEY_BYTES) {
      throw new IOException("the key on line " + line + " is over " + MAX_KEY_BYTES + " bytes");
    }
    key.write(chunk, start, end - start);
  }
}
