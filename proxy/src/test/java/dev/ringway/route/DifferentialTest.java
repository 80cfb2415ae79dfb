package dev.ringway.route;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.RedisServer;
import dev.ringway.testing.RespClient;
import dev.ringway.testing.StandingPool;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Sends the same commands to a pool of three servers and to one plain Redis, and compares the
 * bytes. {@code -Ddifferential.seeds=200} runs more of them.
 */
class DifferentialTest {
  private static final int COMMANDS_FOR_EACH_SEED = 4000;
  private static final String LIBRARY =
      """
      #!lua name=lists
      redis.register_function{function_name='length', flags={'no-writes'},
        callback=function(keys) return redis.call('llen', keys[1]) end}
      """;

  @RegisterExtension static final StandingPool pool = new StandingPool();

  static LongStream seeds() {
    return LongStream.range(0, Long.getLong("differential.seeds", 4));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void answersAsOneRedisDoes(long seed) {
    CommandGenerator generator =
        new CommandGenerator(seed, List.of(pool.tagOn(0), pool.tagOn(1), pool.tagOn(2)));
    Random depths = new Random(seed);
    RespClient proxied = pool.connect();
    try (RedisServer redis = RedisServer.start();
        RespClient plain = redis.connect()) {
      pool.servers().forEach(DifferentialTest::keepHashesInOrder);
      keepHashesInOrder(redis);
      compare(List.of(List.of("HELLO", "" + (2 + seed % 2))), proxied, plain);
      compare(List.of(List.of("FUNCTION", "LOAD", LIBRARY)), proxied, plain);
      for (int sent = 0; sent < COMMANDS_FOR_EACH_SEED; ) {
        List<List<String>> pipeline = generator.next(1 << depths.nextInt(9));
        compare(pipeline, proxied, plain);
        sent += pipeline.size();
      }
      assertThat(keys(proxied)).isNotEmpty().containsExactlyInAnyOrderElementsOf(keys(plain));
    }
    assertThat(pool.servers()).allSatisfy(each -> assertThat(each.call("DBSIZE")).isNotEqualTo(0L));
  }

  /** A hash with a long value becomes a table, whose order differs from process to process. */
  private static void keepHashesInOrder(RedisServer server) {
    assertThat(server.call("CONFIG", "SET", "hash-max-listpack-value", "1mb")).isEqualTo("OK");
  }

  private static void compare(List<List<String>> pipeline, RespClient proxied, RespClient plain) {
    proxied.sendAll(pipeline);
    plain.sendAll(pipeline);
    for (int i = 0; i < pipeline.size(); i++) {
      List<List<String>> latest = pipeline.subList(Math.max(0, i - 8), i + 1);
      boolean hello = pipeline.get(i).get(0).equals("HELLO");
      assertThat(read(proxied, hello))
          .as(() -> "the last of " + latest)
          .isEqualTo(read(plain, hello));
    }
  }

  /** The client's id in the reply to HELLO is all that may differ. */
  private static String read(RespClient client, boolean hello) {
    String reply = client.readRaw();
    return hello ? reply.replaceFirst("\r\nid\r\n:\\d+", "\r\nid\r\n:0") : reply;
  }

  private static List<Object> keys(RespClient client) {
    return new ArrayList<>((List<?>) client.call("KEYS", "*"));
  }
}
