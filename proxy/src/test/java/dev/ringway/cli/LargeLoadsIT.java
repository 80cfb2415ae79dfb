package dev.ringway.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Ports;
import dev.ringway.testing.RespClient;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.Socket;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** The largest things that users bring, with default limits. {@code bench/limits} times them. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class LargeLoadsIT {
  private static LaunchedProxy proxy;

  @BeforeAll
  static void start(@TempDir Path directory) throws IOException {
    proxy = new LaunchedProxy(directory, "2g", "");
  }

  @AfterEach
  void cleanUp() {
    proxy.closeClients();
    proxy.servers().forEach(server -> server.call("FLUSHALL"));
  }

  @AfterAll
  static void stop() {
    proxy.close();
  }

  @Test
  void aPipelineOf300000CommandsWrittenBeforeAnyReplyIsRead() {
    // Both directions are far larger than what sockets can hold.
    String padding = "p".repeat(100);
    RespClient client = proxy.connect();
    client.sendAll(
        IntStream.range(0, 300_000)
            .mapToObj(i -> List.of("GETSET", "k" + i % 10, i + padding))
            .toList());
    for (int i = 0; i < 300_000; i++) {
      assertThat(client.read()).isEqualTo(i < 10 ? null : (i - 10) + padding);
    }
  }

  @Test
  void anMgetOf100000Keys() {
    List<String> mset = new ArrayList<>(List.of("MSET"));
    List<String> mget = new ArrayList<>(List.of("MGET"));
    List<String> values = new ArrayList<>();
    for (int i = 0; i < 100_000; i++) {
      mset.addAll(List.of("k" + i, "v" + i));
      mget.add("k" + i);
      values.add("v" + i);
    }
    assertThat(proxy.connect().pipeline(List.of(mset, mget))).containsExactly("OK", values);
  }

  @Test
  void aReplyOfOverAMillionElements() {
    String script = "local t = {} for i = 1, 1100000 do t[i] = i end return t";
    assertThat(proxy.connect().call("EVAL", script, 1, "k"))
        .isEqualTo(LongStream.rangeClosed(1, 1_100_000).boxed().toList());
  }

  @Test
  void aDeeplyNestedReply() {
    RespClient client = proxy.connect();
    client.send("EVAL", "local t = 1 for i = 1, 5000 do t = {t} end return t", 1, "k");
    client.send("QUIT");
    assertThat(client.readUntilClosed()).isEqualTo("*1\r\n".repeat(5000) + ":1\r\n+OK\r\n");
  }

  @Test
  void aValueOf100Megabytes() throws IOException {
    byte[] megabyte = new byte[1_000_000];
    new Random(1).nextBytes(megabyte);
    try (Socket socket = new Socket(Ports.HOST, proxy.port())) {
      OutputStream out = socket.getOutputStream();
      out.write("*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$100000000\r\n".getBytes(ISO_8859_1));
      for (int i = 0; i < 100; i++) {
        out.write(megabyte);
      }
      out.write("\r\nGET k\r\n".getBytes(ISO_8859_1));

      InputStream in = socket.getInputStream();
      assertThat(in.readNBytes(17)).asString().isEqualTo("+OK\r\n$100000000\r\n");
      byte[] received = new byte[megabyte.length];
      for (int i = 0; i < 100; i++) {
        assertThat(in.readNBytes(received, 0, received.length)).isEqualTo(received.length);
        assertThat(Arrays.mismatch(received, megabyte)).isEqualTo(-1);
      }
      assertThat(in.readNBytes(2)).asString().isEqualTo("\r\n");
    }
  }

  @Test
  void tenThousandClientsAtOnce() throws IOException {
    try (Crowd crowd = new Crowd(proxy.port(), 10_000, "INCR visits\r\n")) {
      assertThat(
              crowd.readLines().stream()
                  .map(line -> Integer.valueOf(line.substring(1)))
                  .sorted()
                  .toList())
          .isEqualTo(IntStream.rangeClosed(1, 10_000).boxed().toList());
    }
  }
}
