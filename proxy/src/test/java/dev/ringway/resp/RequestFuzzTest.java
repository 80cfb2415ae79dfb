package dev.ringway.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import dev.ringway.resp.Scans.Result;
import dev.ringway.resp.Scans.ScannedRequest;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Any bytes give the same requests however they arrive, each in the one form that every Redis
 * takes. A build replays the seeds, and {@code bench/fuzz} searches.
 */
class RequestFuzzTest {
  private static final RequestLimits LIMITS = new RequestLimits(300, 200, 1000, 20, true);

  static Stream<byte[]> seeds() {
    return Stream.of(
            "*2\r\n$3\r\nGET\r\n$12\r\nabcdef\r\nghij\r\n*0\r\n*-1\r\n",
            "set 'a\\' b' \"\\x41\\n\" c\r\n\r\nPING\n",
            "*1\r\n$100\r\n" + "x".repeat(100) + "\r\n*1\r\n$01\r\n",
            "*2147483648\r\n",
            "echo \"open\n")
        .map(seed -> seed.getBytes(ISO_8859_1));
  }

  @EnabledIfEnvironmentVariable(named = "JAZZER_FUZZ", matches = "1")
  @MethodSource("seeds")
  @FuzzTest(maxDuration = "5m")
  void fuzz(byte[] content) {
    scansAlikeInAnyPieces(content);
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void scansAlikeInAnyPieces(byte[] content) {
    String stream = new String(content, ISO_8859_1);
    for (RequestLimits limits : List.of(LIMITS, LIMITS.beforeAuthentication())) {
      Result<ScannedRequest> whole = Scans.requests(stream, limits, Scans.WHOLE);
      assertThat(Scans.requests(stream, limits, Scans.randomPieces(stream.hashCode())))
          .isEqualTo(whole);
      for (ScannedRequest request : whole.frames()) {
        assertThat(request.frame()).isEqualTo(Scans.encode(request.arguments()));
        assertThat(request.frame().length()).isLessThanOrEqualTo(limits.requestSize());
      }
    }
  }
}
