package dev.ringway.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.redis.RedisArrayAggregator;
import io.netty.handler.codec.redis.RedisBulkStringAggregator;
import io.netty.handler.codec.redis.RedisDecoder;
import io.netty.handler.codec.redis.RedisEncoder;
import io.netty.handler.codec.redis.RedisMessage;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;

/** What the property tests of both scanners share: inputs, and an independent decoder. */
final class Streams {
  private static final String TROUBLE = "\r\n*$+-:%|_>\"'\\ 0129\0\u00ff";

  private Streams() {}

  /** Values that look like the protocol, with lengths of one to four digits. */
  static Arbitrary<String> values() {
    Arbitrary<String> shortValues = Arbitraries.strings().withChars(TROUBLE).ofMaxLength(12);
    return Combinators.combine(shortValues, Arbitraries.of(1, 1, 1, 9, 110)).as(String::repeat);
  }

  /** The streams, with up to three bytes replaced, added or removed. */
  static Arbitrary<String> damaged(Arbitrary<String> streams) {
    return Combinators.combine(streams, Arbitraries.longs()).as(Streams::damage);
  }

  private static String damage(String stream, long seed) {
    Random random = new Random(seed);
    StringBuilder text = new StringBuilder(stream);
    for (int left = random.nextInt(4); left > 0 && !text.isEmpty(); left--) {
      int at = random.nextInt(text.length());
      char added = TROUBLE.charAt(random.nextInt(TROUBLE.length()));
      text.replace(at, at + random.nextInt(2), random.nextBoolean() ? "" + added : "");
    }
    return text.toString();
  }

  /** The frames that netty-codec-redis decodes, each as it encodes it again. */
  static List<String> framesByNetty(String stream) {
    EmbeddedChannel decoder =
        new EmbeddedChannel(
            new RedisDecoder(), new RedisBulkStringAggregator(), new RedisArrayAggregator());
    decoder.writeInbound(Unpooled.wrappedBuffer(stream.getBytes(ISO_8859_1)));
    List<String> frames = new ArrayList<>();
    for (RedisMessage message; (message = decoder.readInbound()) != null; ) {
      frames.add(encode(message));
    }
    decoder.finishAndReleaseAll();
    return frames;
  }

  private static String encode(RedisMessage message) {
    EmbeddedChannel encoder = new EmbeddedChannel(new RedisEncoder());
    encoder.writeOutbound(message);
    StringBuilder frame = new StringBuilder();
    for (ByteBuf piece; (piece = encoder.readOutbound()) != null; piece.release()) {
      frame.append(piece.toString(ISO_8859_1));
    }
    encoder.finishAndReleaseAll();
    return frame.toString();
  }
}
