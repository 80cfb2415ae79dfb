package dev.ringway.testing;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;

/** The blocking byte stream under a {@link RespClient}. */
abstract class Wire extends InputStream implements Closeable {
  volatile int timeoutMillis = 30_000;

  abstract void write(byte[] bytes) throws IOException;

  abstract void shutdownOutput() throws IOException;

  /** Makes the coming close send a reset, where the transport has one. */
  void resetOnClose() throws IOException {}

  @Override
  public abstract int read(byte[] target, int offset, int length) throws IOException;

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  /** TCP, with or without TLS. */
  static final class Tcp extends Wire {
    private final Socket socket;

    Tcp(Socket socket) throws IOException {
      this.socket = socket;
      socket.setTcpNoDelay(true);
    }

    @Override
    public int read(byte[] target, int offset, int length) throws IOException {
      socket.setSoTimeout(timeoutMillis);
      return socket.getInputStream().read(target, offset, length);
    }

    @Override
    void write(byte[] bytes) throws IOException {
      socket.getOutputStream().write(bytes);
    }

    @Override
    void shutdownOutput() throws IOException {
      socket.shutdownOutput();
    }

    @Override
    void resetOnClose() throws IOException {
      socket.setSoLinger(true, 0);
    }

    @Override
    public void close() throws IOException {
      socket.close();
    }
  }

  /** A Unix socket. Its channel has no read timeout of its own, so it waits in a selector. */
  static final class Unix extends Wire {
    private final SocketChannel channel;

    Unix(Path path) throws IOException {
      channel = SocketChannel.open(UnixDomainSocketAddress.of(path));
      channel.configureBlocking(false);
    }

    @Override
    public int read(byte[] target, int offset, int length) throws IOException {
      ByteBuffer buffer = ByteBuffer.wrap(target, offset, length);
      int count;
      while ((count = channel.read(buffer)) == 0 && length > 0) {
        awaitReady(SelectionKey.OP_READ);
      }
      return count;
    }

    @Override
    void write(byte[] bytes) throws IOException {
      for (int sent = 0; sent < bytes.length; ) {
        int length = Math.min(bytes.length - sent, 1 << 16);
        int count = channel.write(ByteBuffer.wrap(bytes, sent, length));
        if (count == 0) {
          awaitReady(SelectionKey.OP_WRITE);
        }
        sent += count;
      }
    }

    @Override
    void shutdownOutput() throws IOException {
      channel.shutdownOutput();
    }

    @Override
    public void close() throws IOException {
      channel.close();
    }

    private void awaitReady(int operation) throws IOException {
      try (Selector selector = Selector.open()) {
        channel.register(selector, operation);
        if (selector.select(timeoutMillis) == 0) {
          throw new SocketTimeoutException("no progress for " + timeoutMillis + " ms");
        }
      }
    }
  }
}
