package dev.ringway.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;

/**
 * A blocking Redis client that shares no code with the proxy. One thread may send while another
 * reads. A read waits 30 seconds unless {@link #timeout} says otherwise; a timeout, an end of
 * stream and a reset are all thrown as {@link UncheckedIOException}.
 *
 * <p>An argument is a {@code byte[]}, or anything else as the UTF-8 of its text. A parsed reply is
 * a {@code String}, {@code Long}, {@code List}, {@code null} or {@link RespError}; in RESP3 also a
 * {@code Map}, {@code Set}, {@code Double}, {@code Boolean}, {@code BigInteger} or {@link
 * RespPush}. A raw string has one character for each byte on the wire.
 */
public final class RespClient implements AutoCloseable {
  private final Wire wire;
  private final BufferedInputStream in;

  private RespClient(Wire wire) {
    this.wire = wire;
    this.in = new BufferedInputStream(wire, 1 << 16);
  }

  public static RespClient connect(int port) {
    return connect(Ports.HOST, port);
  }

  public static RespClient connect(String host, int port) {
    return over(get(() -> new Socket(host, port)));
  }

  public static RespClient connect(Path unixSocket) {
    return new RespClient(get(() -> new Wire.Unix(unixSocket)));
  }

  /** Connects and shakes hands, checking the server's certificate against {@code host}. */
  public static RespClient connectTls(String host, int port, SSLContext context) {
    SSLSocket socket = get(() -> (SSLSocket) context.getSocketFactory().createSocket(host, port));
    SSLParameters parameters = socket.getSSLParameters();
    parameters.setEndpointIdentificationAlgorithm("HTTPS");
    socket.setSSLParameters(parameters);
    RespClient client = over(socket);
    run(() -> socket.setSoTimeout(client.wire.timeoutMillis));
    run(socket::startHandshake);
    return client;
  }

  /** Takes over a connected socket, for a test that sets its own options. */
  public static RespClient over(Socket socket) {
    return new RespClient(get(() -> new Wire.Tcp(socket)));
  }

  /** A command as it goes on the wire. */
  public static byte[] encode(Object... command) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    out.writeBytes(("*" + command.length + "\r\n").getBytes(UTF_8));
    for (Object argument : command) {
      byte[] bytes = argument instanceof byte[] given ? given : argument.toString().getBytes(UTF_8);
      out.writeBytes(("$" + bytes.length + "\r\n").getBytes(UTF_8));
      out.writeBytes(bytes);
      out.writeBytes(new byte[] {'\r', '\n'});
    }
    return out.toByteArray();
  }

  public RespClient timeout(Duration timeout) {
    wire.timeoutMillis = Math.toIntExact(Math.max(1, timeout.toMillis()));
    return this;
  }

  /** Sends a command and returns its parsed reply. */
  public Object call(Object... command) {
    send(command);
    return read();
  }

  /** Sends a command and returns its reply as it was on the wire, such as {@code "+OK\r\n"}. */
  public String callRaw(Object... command) {
    send(command);
    return readRaw();
  }

  /** Sends all the commands in one write, then reads a parsed reply to each. */
  public List<Object> pipeline(List<? extends List<?>> commands) {
    sendAll(commands);
    return read(commands.size());
  }

  public void send(Object... command) {
    sendRaw(encode(command));
  }

  /** Sends all the commands in one write. */
  public void sendAll(List<? extends List<?>> commands) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    commands.forEach(command -> out.writeBytes(encode(command.toArray())));
    sendRaw(out.toByteArray());
  }

  public void sendRaw(String bytes) {
    sendRaw(bytes.getBytes(ISO_8859_1));
  }

  public void sendRaw(byte[] bytes) {
    run(() -> wire.write(bytes));
  }

  /** The next reply, parsed. */
  public Object read() {
    return get(new RespReader(in, OutputStream.nullOutputStream())::read);
  }

  /** The next {@code count} replies, parsed. */
  public List<Object> read(int count) {
    List<Object> replies = new ArrayList<>();
    while (replies.size() < count) {
      replies.add(read());
    }
    return replies;
  }

  /** The next reply as it was on the wire. */
  public byte[] readBytes() {
    ByteArrayOutputStream copy = new ByteArrayOutputStream();
    run(new RespReader(in, copy)::read);
    return copy.toByteArray();
  }

  /** The next reply as it was on the wire. */
  public String readRaw() {
    return new String(readBytes(), ISO_8859_1);
  }

  /** Everything that arrives until the peer closes or resets the connection. */
  public String readUntilClosed() {
    ByteArrayOutputStream rest = new ByteArrayOutputStream();
    try {
      in.transferTo(rest);
    } catch (SocketException reset) {
      // A peer that closes with our bytes unread resets the connection: a close all the same.
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return rest.toString(ISO_8859_1);
  }

  /** Whether neither a byte nor a close arrives in this time. Consumes nothing. */
  public boolean staysSilentFor(Duration time) {
    int usual = wire.timeoutMillis;
    timeout(time);
    try {
      in.mark(1);
      in.read();
      in.reset();
      return false;
    } catch (SocketTimeoutException silent) {
      return true;
    } catch (IOException closed) {
      return false;
    } finally {
      wire.timeoutMillis = usual;
    }
  }

  /** Closes the sending half; replies can still be read. */
  public void halfClose() {
    run(wire::shutdownOutput);
  }

  /** Closes with a TCP reset, as a crashed client's kernel may. */
  public void reset() {
    run(wire::resetOnClose);
    close();
  }

  @Override
  public void close() {
    run(wire::close);
  }

  private interface Step {
    void run() throws IOException;
  }

  private interface Source<T> {
    T get() throws IOException;
  }

  private static void run(Step step) {
    try {
      step.run();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static <T> T get(Source<T> source) {
    try {
      return source.get();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
