package dev.ringway.testing;

import java.io.IOException;
import java.io.UncheckedIOException;

/** Sends the signals that {@link Process} cannot, with the shell's built-in {@code kill}. */
public final class Signals {
  private Signals() {}

  /** Sends a signal, named without its {@code SIG}, to a process that the test started. */
  public static void send(String signal, long pid) {
    try {
      Process kill = new ProcessBuilder("sh", "-c", "kill -" + signal + " " + pid).start();
      if (kill.onExit().join().exitValue() != 0) {
        throw new IllegalStateException("cannot send SIG" + signal + " to " + pid);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
