package dev.ringway.log;

import java.time.Instant;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.util.HexFormat;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.slf4j.event.Level;

/** One event as one bounded line, so that no logged text can forge a line or steer a terminal. */
final class LineFormat {
  static final int MAX_LENGTH = 8_192;

  private static final int MAX_CAUSES = 5;
  private static final int MAX_FRAMES = 12;
  private static final DateTimeFormatter TIME =
      new DateTimeFormatterBuilder().appendInstant(3).toFormatter(Locale.ROOT);

  private LineFormat() {}

  static String line(Instant time, Level level, String message, @Nullable Throwable failure) {
    String text = failure == null ? message : message + ": " + describe(failure);
    StringBuilder line = new StringBuilder(TIME.format(time)).append(' ').append(level).append(' ');
    int next = 0;
    while (next < text.length() && line.length() < MAX_LENGTH) {
      appendEscaped(text.charAt(next++), line);
    }
    return line.append(next < text.length() ? "...\n" : "\n").toString();
  }

  /** The chain of causes, then the top of the last one's stack. */
  private static String describe(Throwable failure) {
    StringBuilder text = new StringBuilder().append(failure);
    Throwable root = failure;
    for (int depth = 0; depth < MAX_CAUSES && root.getCause() != null; depth++) {
      root = root.getCause();
      text.append(", caused by ").append(root);
    }
    StackTraceElement[] frames = root.getStackTrace();
    for (int frame = 0; frame < Math.min(frames.length, MAX_FRAMES); frame++) {
      text.append(" at ").append(frames[frame]);
    }
    return text.toString();
  }

  private static void appendEscaped(char character, StringBuilder line) {
    switch (character) {
      case '\n' -> line.append("\\n");
      case '\r' -> line.append("\\r");
      case '\t' -> line.append("\\t");
      default -> {
        if (isControl(character)) {
          line.append("\\u").append(HexFormat.of().toHexDigits(character));
        } else {
          line.append(character);
        }
      }
    }
  }

  private static boolean isControl(char character) {
    int type = Character.getType(character);
    return type == Character.CONTROL
        || type == Character.FORMAT
        || type == Character.LINE_SEPARATOR
        || type == Character.PARAGRAPH_SEPARATOR;
  }
}
