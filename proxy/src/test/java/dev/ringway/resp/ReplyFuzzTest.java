package dev.ringway.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import dev.ringway.resp.Scans.Result;
import dev.ringway.resp.Scans.ScannedReply;
import java.util.stream.Stream;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Any bytes give the same replies however they arrive. A build replays the seeds, and {@code
 * bench/fuzz} searches.
 */
class ReplyFuzzTest {
  static Stream<byte[]> seeds() {
    return Stream.of(
            "+OK\r\n-ERR no\r\n:-12\r\n$-1\r\n*-1\r\n$0\r\n\r\n",
            "*2\r\n*1\r\n$12\r\nabcdef\r\nghij\r\n-\r\n",
            "|1\r\n+a\r\n_\r\n%1\r\n#t\r\n~2\r\n,1.5\r\n(12\r\n=5\r\ntxt:a\r\n!1\r\nE\r\n",
            "$1099511627777\r\n",
            ">1\r\n+unasked\r\n")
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
    for (Protocol protocol : Protocol.values()) {
      Result<ScannedReply> whole = Scans.replies(stream, protocol, Scans.WHOLE);
      // A byte at a time, the scanner cannot take its shortcuts.
      assertThat(Scans.replies(stream, protocol, Scans.BYTE_BY_BYTE)).isEqualTo(whole);
      assertThat(Scans.replies(stream, protocol, Scans.randomPieces(stream.hashCode())))
          .isEqualTo(whole);
      assertThat(whole.frames()).allMatch(reply -> reply.frame().endsWith("\r\n"));
    }
  }
}
