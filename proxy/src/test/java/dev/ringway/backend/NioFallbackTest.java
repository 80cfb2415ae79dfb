package dev.ringway.backend;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Netty picks its transport once, so the fallback needs a JVM of its own. */
class NioFallbackTest {
  @Test
  void withoutANativeTransportTheProxyServesEjectsAndRecovers(@TempDir Path directory)
      throws Exception {
    Path output = directory.resolve("output");
    Process child =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-Dio.netty.transport.noNative=true",
                "-cp",
                System.getProperty("java.class.path"),
                Scenario.class.getName())
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    try {
      assertThat(child.waitFor(120, SECONDS)).isTrue();
      assertThat(child.exitValue()).as(Files.readString(output)).isZero();
      assertThat(Files.readString(output)).contains("nio)").doesNotContain("ERROR");
    } finally {
      child.destroy();
    }
  }

  static final class Scenario extends FaultFixture {
    public static void main(String[] arguments) {
      // Whatever threads a failed assertion leaves behind, the JVM must end.
      Thread.currentThread()
          .setUncaughtExceptionHandler(
              (thread, failure) -> {
                failure.printStackTrace();
                System.exit(1);
              });
      new Scenario().run();
      System.exit(0);
    }

    private void run() {
      start(EJECT, RETRY_SOON, "timeout: 1000", "server_failure_limit: 1");
      String large = "v".repeat(5_000_000);
      assertThat(client.call("MSET", victimKey, large, bystanderKey, "small")).isEqualTo("OK");
      assertThat(large.equals(otherClient.call("GET", victimKey))).isTrue();

      victim.freeze();
      assertVictimFailed(otherClient.call("GET", victimKey), "timed out");
      assertThat(client.call("GET", victimKey)).isNull();
      victim.restart();
      awaitReturn();
      assertThat(otherClient.call("INCR", victimKey)).isEqualTo(1L);
      proxy.close();

      startOver(victim.unixSocket().toString());
      assertVictimFailed(client.call("GET", victimKey), "needs epoll or kqueue");
      stop();
    }
  }
}
