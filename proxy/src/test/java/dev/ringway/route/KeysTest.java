package dev.ringway.route;

import static dev.ringway.testing.Talk.ask;
import static dev.ringway.testing.Talk.askAll;
import static dev.ringway.testing.Talk.assertError;
import static dev.ringway.testing.Talk.soon;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.RedisServer;
import dev.ringway.testing.RespClient;
import dev.ringway.testing.StandingPool;
import dev.ringway.testing.TestProxy;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Commands with keys on several servers, or with keys in odd places. */
class KeysTest {
  @RegisterExtension static final StandingPool pool = new StandingPool();

  @ParameterizedTest
  @ValueSource(
      strings = {
        "RENAME A B",
        "MSETNX A 1 B 2",
        "EVAL return(1) 2 A B",
        "ZUNIONSTORE A 2 A B",
        "ZUNIONSTORE B 1 A",
        "XREAD COUNT 1 STREAMS A B 0 0",
        "BITOP AND A A B",
        "SORT A LIMIT 0 1 STORE B",
        "GEORADIUS A 0 0 1 km STORE B",
        "LMPOP 2 A B LEFT",
        "BLPOP A B 0"
      })
  void keysOnTwoServersAreAnError(String template) {
    String line =
        template.replaceAll("\\bA\\b", pool.tagOn(0)).replaceAll("\\bB\\b", pool.tagOn(1));
    List<Object> replies = askAll(pool.connect(), line, "DBSIZE");
    assertError(replies.get(0)).startsWith("CROSSSLOT").contains("hash tag");
    assertThat(replies.get(1)).isEqualTo(0L);
  }

  @Test
  void aSortPatternMustStayWithItsKey() {
    String tag = pool.tagOn(1);
    RespClient client = pool.connect();
    askAll(client, "RPUSH " + tag + " 1 2", "MSET " + tag + "w1 9 " + tag + "w2 8");
    assertThat(ask(client, "SORT " + tag + " BY " + tag + "w* GET # GET " + tag + "w*"))
        .isEqualTo(List.of("2", "8", "1", "9"));
    assertThat(ask(client, "SORT " + tag + " BY nosort")).isEqualTo(List.of("1", "2"));
    for (String pattern : List.of("w*", "*" + tag, "{*}", pool.tagOn(2) + "*")) {
      assertError(ask(client, "SORT " + tag + " BY " + pattern)).startsWith("CROSSSLOT");
      assertError(ask(client, "SORT_RO " + tag + " GET " + pattern)).startsWith("CROSSSLOT");
    }
  }

  @Test
  void theFirstKeyCanDecide() {
    String first = pool.tagOn(1);
    String second = pool.tagOn(2);
    try (TestProxy lenient = TestProxy.over(pool.servers(), "cross_shard: first_key")) {
      RespClient client = lenient.connect();
      assertThat(
              askAll(
                  client,
                  "MSET " + first + " 1 " + second + " 2",
                  "RENAME " + first + " " + second))
          .containsExactly("OK", "OK");
      assertThat(pool.server(1).call("GET", second)).isEqualTo("1");
      assertThat(ask(client, "GET " + second)).isEqualTo("2");
      List<Object> replies = askAll(client, "MULTI", "DEL " + first, "DEL " + second, "EXEC");
      assertError(replies.get(3)).startsWith("EXECABORT");
    }
  }

  @Test
  void aLongSplitKeepsTheClientsOrder() {
    List<String> keys = IntStream.range(0, 5000).mapToObj(i -> "key" + i).toList();
    List<String> mset = new ArrayList<>(List.of("MSET"));
    keys.forEach(key -> mset.addAll(List.of(key, key.repeat(20))));
    RespClient client = pool.connect();
    assertThat(client.call(mset.toArray())).isEqualTo("OK");
    assertThat(ask(client, "MGET " + String.join(" ", keys)))
        .isEqualTo(keys.stream().map(key -> key.repeat(20)).toList());
    assertThat(ask(client, "UNLINK " + String.join(" ", keys))).isEqualTo(5000L);
  }

  @Test
  void oneFailedPartFailsASplit() {
    pool.server(2).call("CONFIG", "SET", "maxmemory", "1");
    Object reply = pool.connect().call("MSET", pool.tagOn(0), "1", pool.tagOn(2), "2");
    pool.server(2).call("CONFIG", "SET", "maxmemory", "0");
    assertError(reply).startsWith("OOM");
  }

  @Test
  void locateNamesTheServerThatHasTheKey() {
    RespClient client = pool.connect();
    for (int i = 0; i < 20; i++) {
      client.call("SET", "key" + i, i);
      String name = (String) client.call("RINGWAY", "LOCATE", "key" + i);
      RedisServer server = pool.server(Integer.parseInt(name.substring(1)));
      assertThat(server.call("GET", "key" + i)).isEqualTo("" + i);
    }
  }

  @Test
  void onlyUseMakesAKeyHot() {
    String hot = pool.tagOn(2) + "hot";
    RespClient client = pool.connect();
    List<List<String>> load = new ArrayList<>(Collections.nCopies(1000, List.of("GET", hot)));
    load.addAll(Collections.nCopies(1000, List.of("RINGWAY", "LOCATE", "located")));
    soon()
        .untilAsserted(
            () -> {
              client.pipeline(load);
              assertThat(ask(client, "RINGWAY HOTKEYS 1").toString())
                  .startsWith("[[" + hot + ", s2, ");
            });
    assertThat(ask(client, "RINGWAY HOTKEYS 1000").toString()).doesNotContain("located");
    assertError(ask(client, "RINGWAY HOTKEYS 0")).contains("count");
  }
}
