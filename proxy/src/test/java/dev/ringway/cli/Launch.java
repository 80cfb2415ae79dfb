package dev.ringway.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.awaitility.core.ConditionFactory;

/** One run of a program, as a user would start it, with its files in the test's directory. */
final class Launch implements AutoCloseable {
  static final Path LAUNCHER = Path.of("../bin/ringway").toAbsolutePath().normalize();

  private final Process process;
  private final Path out;
  private final Path err;

  Launch(Path directory, Map<String, String> environment, Object... command) throws IOException {
    out = Files.createTempFile(directory, "out", ".txt");
    err = Files.createTempFile(directory, "err", ".txt");
    ProcessBuilder builder = new ProcessBuilder(Stream.of(command).map(Object::toString).toList());
    Map<String, String> variables = builder.environment();
    variables.keySet().removeIf(name -> name.contains("JAVA"));
    variables.put("JAVA_HOME", System.getProperty("java.home"));
    variables.put("JAVA_OPTS", "-XX:TieredStopAtLevel=1");
    variables.put("RINGWAY_MEMORY", "192m");
    variables.put("RINGWAY_CACHE", directory.resolve("cache").toString());
    variables.putAll(environment);
    builder.directory(directory.toFile()).redirectOutput(out.toFile()).redirectError(err.toFile());
    process = builder.start();
  }

  static ConditionFactory eventually() {
    return await().atMost(Duration.ofSeconds(60)).pollInterval(Duration.ofMillis(20));
  }

  long pid() {
    return process.pid();
  }

  /** Waits for a condition, but no longer than the program lives. */
  ConditionFactory whileRunning() {
    return eventually().failFast(() -> assertThat(process.isAlive()).as(err()).isTrue());
  }

  Launch exitsWith(int code) throws InterruptedException {
    boolean exited = process.waitFor(90, TimeUnit.SECONDS);
    close();
    assertThat(exited).as("exited in time").isTrue();
    assertThat(process.exitValue()).as(err()).isEqualTo(code);
    return this;
  }

  String out() {
    return read(out);
  }

  String err() {
    return read(err);
  }

  @Override
  public void close() {
    process.descendants().forEach(ProcessHandle::destroyForcibly);
    process.destroyForcibly().onExit().join();
  }

  private static String read(Path file) {
    try {
      return Files.readString(file);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
