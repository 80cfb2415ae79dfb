package dev.ringway.backend;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Netty picks its transport once, so the fallback needs a JVM of its own. */
class NioFallbackTest {
  @Test
  void withoutANativeTransportTheProxyServesTimesOutAndRecovers(@TempDir Path directory)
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
    public static void main(String[] arguments) throws Exception {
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

    private void run() throws Exception {
      start(EJECT, RETRY_SOON, "timeout: 1000", "server_failure_limit: 1");
      String large = "v".repeat(5_000_000);
      assertThat(client.call("MSET", victimKey, large, bystanderKey, "small")).isEqualTo("OK");
      assertThat(large.equals(otherClient.call("GET", victimKey))).isTrue();
      aPauseOfTheProxyIsNoTimeout();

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

    /** It stands here because it stops the whole JVM. The reply arrives during the pause. */
    private void aPauseOfTheProxyIsNoTimeout() throws Exception {
      String pause =
          "read go; kill -STOP %1$d; kill -CONT %2$d; sleep 1; kill -CONT %1$d"
              .formatted(ProcessHandle.current().pid(), victim.pid());
      Process pauser = new ProcessBuilder("sh", "-c", pause).start();
      victim.freeze();
      otherClient.send("STRLEN", victimKey);
      assertThat(otherClient.staysSilentFor(Duration.ofMillis(50))).isTrue();
      pauser.getOutputStream().close();
      assertThat(otherClient.read()).isEqualTo(5_000_000L);
      assertThat(pauser.waitFor()).isZero();
    }
  }
}
