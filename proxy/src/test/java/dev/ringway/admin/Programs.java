package dev.ringway.admin;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Runs the other programs that judge the admin port. */
final class Programs {
  private Programs() {}

  /** Runs a command to its end, which must be a success, and gives all that it printed. */
  static String run(Path scratch, String input, List<String> command)
      throws IOException, InterruptedException {
    Path output = scratch.resolve("output");
    Process process =
        new ProcessBuilder(command)
            .redirectInput(Files.writeString(scratch.resolve("input"), input).toFile())
            .redirectOutput(output.toFile())
            .redirectErrorStream(true)
            .start();
    try {
      assertThat(process.waitFor(90, TimeUnit.SECONDS)).as("%s ended", command).isTrue();
    } finally {
      process.descendants().forEach(ProcessHandle::destroyForcibly);
      process.destroyForcibly();
    }
    String printed = Files.readString(output);
    assertThat(process.exitValue()).as("%s printed %s", command, printed).isZero();
    return printed;
  }
}
