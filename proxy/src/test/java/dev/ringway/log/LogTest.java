package dev.ringway.log;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

class LogTest {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  @Test
  void isTheProviderThatSlf4jFinds() {
    assertThat(LoggerFactory.getLogger(LogTest.class)).isInstanceOf(LineLogger.class);
  }

  @Test
  void escapesWhatCouldForgeALine() {
    String message = "é\r\n" + (char) 0x1b + "[2J" + (char) 0x85 + (char) 0x2028 + (char) 0x202e;
    assertThat(LineFormat.line(Instant.EPOCH, Level.WARN, message, null))
        .isEqualTo("1970-01-01T00:00:00.000Z WARN é\\r\\n\\u001b[2J\\u0085\\u2028\\u202e\n");
  }

  @Test
  void keepsAFailureOnItsLine() {
    Exception failure = new IllegalStateException("outer", new IOException("in\nner"));
    assertThat(LineFormat.line(Instant.EPOCH, Level.ERROR, "failed", failure))
        .hasLineCount(1)
        .contains("outer, caused by java.io.IOException: in\\nner at ", "keepsAFailureOnItsLine");
  }

  @Test
  void cutsALongLine() {
    assertThat(LineFormat.line(Instant.EPOCH, Level.INFO, "x".repeat(100_000), null))
        .hasSize(LineFormat.MAX_LENGTH + 4)
        .endsWith("x...\n");
  }

  @ParameterizedTest
  @CsvSource({
    "dev.ringway.server.Proxy, 0, ERROR",
    "dev.ringway.server.Proxy, 4, WARN",
    "dev.ringway.server.Proxy, 5, INFO",
    "dev.ringway.server.Proxy, 6, DEBUG",
    "io.netty.channel.Channel, 5, WARN",
    "io.netty.channel.Channel, 9, DEBUG",
    "io.lettuce.core.RedisClient, 5, ERROR",
    "io.lettuce.core.RedisClient, 11, INFO"
  })
  void mapsVerbosityToALevel(String logger, int verbosity, Level threshold) {
    assertThat(Source.of(logger).threshold(verbosity)).isEqualTo(threshold);
  }

  @Test
  void dropsAndCountsLinesWhileTheOutputIsStuck() {
    CompletableFuture<Void> stuck = new CompletableFuture<>();
    CompletableFuture<Void> released = new CompletableFuture<>();
    ByteArrayOutputStream output =
        new ByteArrayOutputStream() {
          @Override
          public void write(byte[] bytes) {
            stuck.complete(null);
            released.join();
            writeBytes(bytes);
          }
        };
    LogWriter writer = LogWriter.start(output);
    writer.offer("first\n");
    stuck.join();

    int fitting = LogWriter.MAX_QUEUED_CHARACTERS / 1024;
    for (int line = 0; line < fitting + 7; line++) {
      writer.offer("x".repeat(1023) + "\n");
    }
    released.complete(null);
    writer.flush(PATIENCE);

    assertThat(output.toString(UTF_8)).hasLineCount(fitting + 2).contains(" 7 log lines were lost");
  }

  @Test
  void reportsFailedWritesOnTheNextOutput() throws IOException {
    OutputStream broken = OutputStream.nullOutputStream();
    broken.close();
    LogWriter writer = LogWriter.start(broken);
    writer.offer("lost\n");
    writer.flush(PATIENCE);

    ByteArrayOutputStream next = new ByteArrayOutputStream();
    writer.switchTo(next);
    writer.offer("kept\n");
    writer.flush(PATIENCE);

    assertThat(next.toString(UTF_8)).contains("kept\n", " 1 log lines were lost").hasLineCount(2);
  }
}
