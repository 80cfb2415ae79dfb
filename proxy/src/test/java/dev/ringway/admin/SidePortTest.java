package dev.ringway.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.io.OutputStream;
import java.net.Socket;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

class SidePortTest {
  private static final Duration NEVER = Duration.ofHours(1);

  /** More than the kernel holds for a visitor who does not read. */
  private static final byte[] LARGE = new byte[32 << 20];

  @Test
  void closesAnIdleConnection() throws IOException {
    try (SidePort port = open(new PortLimits(9, Duration.ofMillis(50), 99, 99), silent -> {});
        Socket idle = Visits.connect(port.port())) {
      assertThat(idle.getInputStream().read()).isEqualTo(-1);
    }
  }

  @Test
  void closesAConnectionThatSendsTooMuchEvenAfterItsAnswer() throws Exception {
    CompletableFuture<Boolean> closed = new CompletableFuture<>();
    Consumer<Exchange> protocol =
        exchange -> {
          exchange.channel().closeFuture().addListener(done -> closed.complete(true));
          exchange.answer(Unpooled.wrappedBuffer(new byte[1]), 1);
        };
    try (SidePort port = open(new PortLimits(9, NEVER, 99, 99), protocol);
        Socket talker = Visits.connect(port.port())) {
      assertThat(Visits.readAll(talker)).hasSize(1);
      talker.getOutputStream().write(new byte[100]);
      assertThat(closed.get(30, TimeUnit.SECONDS)).isTrue();
    }
  }

  @Test
  void oldestConnectionGivesWayToAProbe() throws Exception {
    StagedProxy proxy = StagedProxy.busy();
    PortLimits two = new PortLimits(2, NEVER, 999, 999);
    try (AdminServer admin = AdminServer.start(StagedProxy.ANY_PORT, proxy, proxy.metrics, two);
        Socket oldest = Visits.connect(admin.port());
        Socket newer = Visits.connect(admin.port())) {
      assertThat(Visits.get(admin.port(), "/healthz")).startsWith("HTTP/1.1 200");
      assertThat(oldest.getInputStream().read()).isEqualTo(-1);
      newer.getOutputStream().write(Visits.request("GET", "/healthz").getBytes(UTF_8));
      assertThat(Visits.readAll(newer)).startsWith("HTTP/1.1 200");
    }
  }

  @Test
  void slowReaderIsDroppedWhileTheNewestGetsAllOfALargeAnswer() throws IOException {
    Consumer<Exchange> protocol =
        exchange -> exchange.answer(Unpooled.wrappedBuffer(LARGE), LARGE.length);
    try (SidePort port = open(new PortLimits(9, NEVER, 99, 1 << 20), protocol);
        Socket slow = Visits.connect(port.port());
        Socket newest = Visits.connect(port.port())) {
      newest.shutdownOutput();
      assertThat(drain(newest)).isEqualTo(LARGE.length);
      assertThat(drain(slow)).isLessThan(LARGE.length);
    }
  }

  private static long drain(Socket socket) throws IOException {
    return socket.getInputStream().transferTo(OutputStream.nullOutputStream());
  }

  private static SidePort open(PortLimits limits, Consumer<Exchange> protocol) throws IOException {
    return SidePort.open(StagedProxy.ANY_PORT, limits, protocol);
  }
}
