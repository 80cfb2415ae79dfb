package dev.ringway.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.util.List;

/** Keeps the process's log, from its making until another takes over, and still prints it. */
public final class RecordedLog {
  private final ByteArrayOutputStream recorded =
      new ByteArrayOutputStream() {
        @Override
        public synchronized void write(byte[] bytes, int offset, int length) {
          super.write(bytes, offset, length);
          System.err.write(bytes, offset, length);
        }
      };

  public RecordedLog() {
    Log.flush();
    Log.WRITER.switchTo(recorded);
  }

  /** The lines so far, each from its level on. */
  public List<String> lines() {
    Log.flush();
    return recorded.toString(UTF_8).lines().map(line -> line.split(" ", 2)[1]).toList();
  }
}
