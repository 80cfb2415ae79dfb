package dev.ringway.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.event.Level;

/**
 * A bounded queue of lines and the thread that writes them. The lock is never held during I/O, so a
 * full disk or an unread pipe stalls no caller: lines are dropped, and the log later says how many.
 */
final class LogWriter {
  static final int MAX_QUEUED_CHARACTERS = 512 * 1024;

  private StringBuilder queued = new StringBuilder();
  private long dropped;
  private boolean writing;
  private @Nullable OutputStream nextOutput;

  /** Owned by the writer thread. */
  private OutputStream output;

  /** Lines that a failed write lost. Owned by the writer thread. */
  private long unwritten;

  private record Batch(String lines, long dropped, @Nullable OutputStream nextOutput) {}

  private LogWriter(OutputStream output) {
    this.output = output;
  }

  static LogWriter start(OutputStream output) {
    LogWriter writer = new LogWriter(output);
    Thread thread = new Thread(writer::run, "ringway-log");
    thread.setDaemon(true);
    thread.start();
    return writer;
  }

  synchronized void offer(String line) {
    if (queued.length() + line.length() > MAX_QUEUED_CHARACTERS) {
      dropped++;
    } else {
      queued.append(line);
    }
    notifyAll();
  }

  /** Sends all that is not yet written to another output, and closes the present one. */
  void switchTo(OutputStream next) {
    OutputStream neverUsed;
    synchronized (this) {
      neverUsed = nextOutput;
      nextOutput = next;
      notifyAll();
    }
    if (neverUsed != null) {
      close(neverUsed);
    }
  }

  synchronized void flush(Duration limit) {
    long deadline = System.nanoTime() + limit.toNanos();
    try {
      while ((writing || hasWork()) && deadline - System.nanoTime() > 0) {
        TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void run() {
    try {
      while (true) {
        write(take());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private synchronized Batch take() throws InterruptedException {
    writing = false;
    notifyAll();
    while (!hasWork()) {
      wait();
    }
    Batch batch = new Batch(queued.toString(), dropped, nextOutput);
    queued = new StringBuilder();
    dropped = 0;
    nextOutput = null;
    writing = true;
    return batch;
  }

  private boolean hasWork() {
    return !queued.isEmpty() || dropped > 0 || nextOutput != null;
  }

  private void write(Batch batch) {
    OutputStream next = batch.nextOutput();
    if (next != null) {
      close(output);
      output = next;
    }
    long lost = unwritten + batch.dropped();
    try {
      output.write((batch.lines() + lossNotice(lost)).getBytes(UTF_8));
      unwritten = 0;
    } catch (IOException e) {
      unwritten = lost + batch.lines().lines().count();
    }
  }

  private static String lossNotice(long lines) {
    if (lines == 0) {
      return "";
    }
    String message = lines + " log lines were lost: the log's output was too slow, or failed";
    return LineFormat.line(Instant.now(), Level.WARN, message, null);
  }

  private static void close(OutputStream stream) {
    try {
      stream.close();
    } catch (IOException ignored) {
      // Nothing is buffered in it, so nothing is lost.
    }
  }
}
