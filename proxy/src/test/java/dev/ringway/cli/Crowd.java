package dev.ringway.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.sun.management.UnixOperatingSystemMXBean;
import dev.ringway.testing.Ports;
import java.io.IOException;
import java.io.InputStream;
import java.lang.management.ManagementFactory;
import java.net.Socket;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.List;

/** More clients at once than could each have a buffer. */
final class Crowd implements AutoCloseable {
  private final List<Socket> sockets = new ArrayList<>();

  /** Connects them all, and each sends the requests. */
  Crowd(int port, int size, String requests) throws IOException {
    UnixOperatingSystemMXBean system =
        (UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean();
    assumeTrue(system.getMaxFileDescriptorCount() > size + 200, "too few file descriptors");
    while (sockets.size() < size) {
      Socket socket = new Socket(Ports.HOST, port);
      sockets.add(socket);
      socket.setSoTimeout(30_000);
      socket.getOutputStream().write(requests.getBytes(ISO_8859_1));
    }
  }

  /** The next line that each client gets, which is empty if its connection was reset. */
  List<String> readLines() throws IOException {
    List<String> lines = new ArrayList<>();
    for (Socket socket : sockets) {
      lines.add(readLine(socket.getInputStream()));
    }
    return lines;
  }

  private static String readLine(InputStream in) throws IOException {
    StringBuilder line = new StringBuilder();
    try {
      for (int next = in.read(); next >= 0 && next != '\r'; next = in.read()) {
        line.append((char) next);
      }
    } catch (SocketException reset) {
      return "";
    }
    return line.toString().strip();
  }

  /** Resets each connection, which leaves no port waiting. */
  @Override
  public void close() throws IOException {
    for (Socket socket : sockets) {
      socket.setSoLinger(true, 0);
      socket.close();
    }
  }
}
