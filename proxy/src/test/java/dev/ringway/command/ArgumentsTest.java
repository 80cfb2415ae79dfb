package dev.ringway.command;

import static dev.ringway.command.Requests.command;
import static dev.ringway.command.Requests.keyPositions;
import static dev.ringway.command.Requests.keysOf;
import static dev.ringway.command.Requests.request;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.resp.Request;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Keys and timeouts where COMMAND GETKEYS is no guide. */
class ArgumentsTest {
  private static final CommandTable TABLE = CommandTable.builtIn();

  @Test
  void optionsAreToldFromNamesThatLookLikeThem() {
    assertThat(keysOf("xreadgroup COUNT 1 NOACK GROUP streams streams STREAMS a >"))
        .containsExactly("a");
    assertThat(keysOf("xreadgroup GROUP g c CLAIM 10 STREAMS a b > >")).containsExactly("a", "b");
    assertThat(keysOf("sort a STORE store ALPHA")).containsExactly("a", "store");
    assertThat(keysOf("sort_ro a STORE b")).containsExactly("a");
    assertThat(keysOf("georadius a 0 0 1 km STORE storedist ASC"))
        .containsExactly("a", "storedist");
    assertThat(keysOf("georadius a 0 0 1 km STORE b STOREDIST c")).containsExactly("a", "c");
  }

  @Test
  void aMergeMayHaveNoSource() {
    assertThat(keysOf("pfmerge a")).containsExactly("a");
  }

  @Test
  void aChannelCountsAsTheKey() {
    assertThat(keysOf("publish news text")).containsExactly("news");
    assertThat(keysOf("spublish news text")).containsExactly("news");
  }

  @Test
  void aMalformedRequestGivesOnlyTheKeysThatCanBeTold() {
    for (String count : List.of("3", "-1", "x", "", "01", "4294967297", "9223372036854775807")) {
      assertThat(keysOf("eval script " + count + " a b")).as(count).isEmpty();
      assertThat(keysOf("zunionstore d " + count + " a b")).as(count).containsExactly("d");
    }
    assertThat(keysOf("xread STREAMS a b 0")).isEmpty();
    assertThat(keysOf("xread COUNT 1 a 0")).isEmpty();
    assertThat(keysOf("msetnx a 1 b")).containsExactly("a");
  }

  @Test
  void sortGivesThePatternsThatMakeKeys() {
    KeyPositions found = keyPositions(TABLE, "sort a* BY w_* GET # GET fixed get o_*->f STORE d*");

    assertThat(IntStream.range(0, found.patternCount()).map(found::pattern)).containsExactly(3, 9);
  }

  @Test
  void copyToADatabaseIsRefused() {
    for (String line : List.of("copy a b DB 1", "copy a b REPLACE db 0", "copy a b DB\0 1")) {
      assertThat(keyPositions(TABLE, line).refusal())
          .startsWith("ERR COPY with DB is not supported");
    }
    assertThat(keyPositions(TABLE, "copy db db REPLACE").refusal()).isNull();
  }

  @Test
  void positionsHoldOnlyTheLastRequest() {
    KeyPositions positions = new KeyPositions();
    for (String line :
        List.of("del" + " k".repeat(5000), "sort a BY *", "copy a b DB 1", "get k")) {
      command(line).findKeys(request(line), positions);
    }

    assertThat(positions.count()).isEqualTo(1);
    assertThat(positions.patternCount()).isZero();
    assertThat(positions.refusal()).isNull();
  }

  @Test
  void timeoutsAreInMillisecondsRoundedUp() {
    assertThat(blockMillis("blpop a b 2")).isEqualTo(2000);
    assertThat(blockMillis("brpoplpush a b 1.1")).isEqualTo(1100);
    assertThat(blockMillis("blmove a b LEFT LEFT .0011")).isEqualTo(2);
    assertThat(blockMillis("bzmpop +1e1 1 a MIN COUNT 3")).isEqualTo(10_000);
    assertThat(blockMillis("xread BLOCK 5 block\0x 7 STREAMS a $")).isEqualTo(7);
  }

  @Test
  void aTimeoutThatAServerMayTakeAsEndlessIsEndless() {
    for (String seconds :
        List.of(
            "0", "-0", "-0.001", "1e-999999999999", "1e15", "inf", "0x1", "1\0", "0".repeat(99))) {
      assertThat(blockMillis("blpop a " + seconds)).as(seconds).isZero();
    }
    assertThat(blockMillis("xread BLOCK 0 STREAMS a $")).isZero();
    assertThat(blockMillis("xread BLOCK 9223372036854775807 STREAMS a $")).isZero();
  }

  @Test
  void aStreamReadBlocksOnlyByItsOption() {
    assertThat(blockMillis("xread STREAMS block 5")).isEqualTo(Command.NEVER_BLOCKS);
    assertThat(blockMillis("xreadgroup GROUP block 5 STREAMS a >")).isEqualTo(Command.NEVER_BLOCKS);
  }

  @Test
  void anyArgumentsGivePositionsWithinTheRequest() {
    String[] words =
        "0 1 2 -1 2147483647 streams group block count store by get limit db *".split(" ", -1);
    Random random = new Random(2);
    KeyPositions positions = new KeyPositions();
    for (Command command : TABLE.all()) {
      for (int round = 0; round < 60; round++) {
        Request request =
            Request.of(
                random
                    .ints(1 + round % 10, 0, words.length)
                    .mapToObj(i -> words[i])
                    .toArray(String[]::new));
        command.findKeys(request, positions);
        for (int n = 0; n < positions.count(); n++) {
          assertThat(positions.get(n)).isBetween(1, request.count() - 1);
        }
        assertThat(command.blockMillis(request)).isGreaterThanOrEqualTo(Command.NEVER_BLOCKS);
      }
    }
  }

  private static long blockMillis(String line) {
    return command(line).blockMillis(request(line));
  }
}
