package dev.ringway.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.IntSupplier;
import java.util.stream.IntStream;

/** Runs a scanner over a stream that arrives in pieces. Texts have one character for each byte. */
final class Scans {
  static final IntSupplier WHOLE = () -> Integer.MAX_VALUE;
  static final IntSupplier BYTE_BY_BYTE = () -> 1;

  /** The frames of a stream, and the problem that ended it, or null. */
  record Result<T>(List<T> frames, String problem) {}

  record ScannedRequest(String frame, List<String> arguments) {}

  record ScannedReply(String frame, boolean error) {}

  private Scans() {}

  static IntSupplier randomPieces(long seed) {
    Random random = new Random(seed);
    int largest = 1 << random.nextInt(8);
    return () -> 1 + random.nextInt(largest);
  }

  /** The unfinished bytes move for each piece, and the view is a new one, as it may be in use. */
  static Result<ScannedRequest> requests(String stream, RequestLimits limits, IntSupplier pieces) {
    RequestScanner scanner = new RequestScanner();
    List<ScannedRequest> frames = new ArrayList<>();
    Request request = new Request();
    int taken = 0;
    try {
      for (int arrived = 0; arrived < stream.length(); ) {
        arrived += Math.min(pieces.getAsInt(), stream.length() - arrived);
        ByteBuf input = padded(stream.substring(taken, arrived), arrived % 3);
        int end = input.writerIndex();
        int length;
        while ((length = scanner.scan(input, input.readerIndex(), end, limits, request)) > 0) {
          if (request.count() > 0) {
            frames.add(copyOf(request));
          }
          input.skipBytes(length);
          taken += length;
        }
        request.trim();
        request.encode(List.of(new byte[] {'x'}));
      }
    } catch (ProtocolException violation) {
      return new Result<>(frames, violation.problem());
    }
    return new Result<>(frames, null);
  }

  static Result<ScannedReply> replies(String stream, Protocol protocol, IntSupplier pieces) {
    ReplyScanner scanner = new ReplyScanner(protocol);
    List<ScannedReply> frames = new ArrayList<>();
    StringBuilder frame = new StringBuilder();
    try {
      for (int arrived = 0; arrived < stream.length(); ) {
        int size = Math.min(pieces.getAsInt(), stream.length() - arrived);
        ByteBuf input = padded(stream.substring(arrived, arrived + size), arrived % 3);
        arrived += size;
        while (input.isReadable()) {
          int end = scanner.scan(input, input.readerIndex(), input.writerIndex());
          boolean whole = end != ReplyScanner.INCOMPLETE;
          int length = whole ? end - input.readerIndex() : input.readableBytes();
          frame.append(input.readCharSequence(length, ISO_8859_1));
          if (whole) {
            frames.add(new ScannedReply(frame.toString(), scanner.wasError()));
            frame.setLength(0);
          }
        }
      }
    } catch (ProtocolException violation) {
      return new Result<>(frames, violation.problem());
    }
    return new Result<>(frames, null);
  }

  static String encode(List<String> arguments) {
    StringBuilder frame = new StringBuilder("*" + arguments.size() + "\r\n");
    arguments.forEach(text -> frame.append("$" + text.length() + "\r\n" + text + "\r\n"));
    return frame.toString();
  }

  /** The buffer ends with the bytes, so that a read beyond them throws. */
  static ByteBuf padded(String bytes, int padding) {
    byte[] content = ("?".repeat(padding) + bytes).getBytes(ISO_8859_1);
    return Unpooled.wrappedBuffer(content).skipBytes(padding);
  }

  private static ScannedRequest copyOf(Request request) {
    return new ScannedRequest(
        request.buffer().toString(request.frameStart(), request.frameLength(), ISO_8859_1),
        IntStream.range(0, request.count()).mapToObj(request::text).toList());
  }
}
