package dev.ringway.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;

/** A plain, strict RESP2 and RESP3 parser that copies the bytes it consumes to a second stream. */
final class RespReader {
  private final InputStream in;
  private final OutputStream copy;

  RespReader(InputStream in, OutputStream copy) {
    this.in = in;
    this.copy = copy;
  }

  Object read() throws IOException {
    String line = line();
    String rest = line.substring(1);
    return switch (line.charAt(0)) {
      case '+' -> rest;
      case '-' -> new RespError(rest);
      case ':' -> Long.valueOf(rest);
      case '_' -> null;
      case '#' -> rest.equals("t");
      case ',' -> Double.valueOf(rest.replace("inf", "Infinity").replace("nan", "NaN"));
      case '(' -> new BigInteger(rest);
      case '$' -> rest.equals("-1") ? null : bulk(rest);
      case '=' -> bulk(rest).substring("txt:".length());
      case '!' -> new RespError(bulk(rest));
      case '*' -> rest.equals("-1") ? null : elements(rest);
      case '~' -> new LinkedHashSet<>(elements(rest));
      case '>' -> new RespPush(elements(rest));
      case '%' -> pairs(rest);
      case '|' -> {
        pairs(rest);
        yield read();
      }
      default -> throw new IllegalStateException("not a RESP reply: " + line);
    };
  }

  private List<Object> elements(String count) throws IOException {
    List<Object> elements = new ArrayList<>();
    for (int left = Integer.parseUnsignedInt(count); left > 0; left--) {
      elements.add(read());
    }
    return elements;
  }

  private Map<Object, Object> pairs(String count) throws IOException {
    Map<Object, Object> pairs = new LinkedHashMap<>();
    for (int left = Integer.parseUnsignedInt(count); left > 0; left--) {
      pairs.put(read(), read());
    }
    return pairs;
  }

  private String bulk(String length) throws IOException {
    byte[] bytes = in.readNBytes(Integer.parseUnsignedInt(length));
    copy.write(bytes);
    expect('\r');
    expect('\n');
    return new String(bytes, UTF_8);
  }

  private String line() throws IOException {
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    for (int next = next(); next != '\r'; next = next()) {
      line.write(next);
    }
    expect('\n');
    if (line.size() == 0) {
      throw new IllegalStateException("an empty line where a reply should start");
    }
    return line.toString(UTF_8);
  }

  private void expect(int wanted) throws IOException {
    int found = next();
    if (found != wanted) {
      throw new IllegalStateException("expected byte " + wanted + " but read " + found);
    }
  }

  private int next() throws IOException {
    int next = in.read();
    if (next < 0) {
      throw new EOFException("the peer closed the connection");
    }
    copy.write(next);
    return next;
  }
}
