package dev.ringway.log;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Where the process's log goes and how much it says. Safe to call from any thread. */
public final class Log {
  /** twemproxy's default level, and ours. */
  public static final int DEFAULT_VERBOSITY = 5;

  public static final int MAX_VERBOSITY = 11;

  private static final Duration FLUSH_LIMIT = Duration.ofSeconds(2);

  static final LogWriter WRITER = LogWriter.start(new StandardError());

  private static volatile int verbosity = DEFAULT_VERBOSITY;
  private static @Nullable Path file;

  static {
    Runtime.getRuntime().addShutdownHook(new Thread(Log::flush, "ringway-log-flush"));
  }

  private Log() {}

  /** Sets the level on twemproxy's scale, which {@link Source} maps to SLF4J's. */
  public static void verbosity(int level) {
    verbosity = level;
  }

  static int verbosity() {
    return verbosity;
  }

  /** Appends to a file from now on, instead of standard error. */
  public static synchronized void toFile(Path path) throws IOException {
    // A stream, unlike a channel, is not closed for good when its thread is interrupted.
    WRITER.switchTo(new FileOutputStream(path.toFile(), /* append= */ true));
    file = path;
  }

  /** Opens the file again after its rotation. On failure, the old one stays in use. */
  public static synchronized void reopen() throws IOException {
    if (file != null) {
      toFile(file);
    }
  }

  /** Waits until all that was logged is written, but not for ever: the reader may be stuck. */
  public static void flush() {
    WRITER.flush(FLUSH_LIMIT);
  }

  /** Stays open when the log moves to a file, for the command line's errors and the JVM's own. */
  private static final class StandardError extends FileOutputStream {
    StandardError() {
      super(FileDescriptor.err);
    }

    @Override
    public void close() {}
  }
}
