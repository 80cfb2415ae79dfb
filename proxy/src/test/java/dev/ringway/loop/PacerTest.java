package dev.ringway.loop;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PacerTest {
  private static final long MICROSECOND = 1000;
  private static final long SECOND = 1_000_000_000;

  private final Pacer pacer = new Pacer(0);
  private long now;

  /** Runs half a second of one read in each pass, and gives the longest rest in it. */
  private long longestRest(int clients, int readsPerSecond, int workMicros, boolean forbidden) {
    long gap = SECOND / readsPerSecond;
    long longest = 0;
    for (long end = now + SECOND / 2; now < end; now += gap) {
      pacer.clientRead(clients * gap);
      if (forbidden) {
        pacer.forbid();
      }
      if (pacer.endPass(now)) {
        longest = Math.max(longest, pacer.restAfter(workMicros * MICROSECOND));
      }
    }
    return longest;
  }

  @ParameterizedTest(name = "{3}")
  @CsvSource({
    "1, 100000, 8, a lone client however fast",
    "8, 100000, 8, a few clients",
    "5000, 2000, 100, many clients that seldom ask",
    "50, 10000, 25, a load that takes a quarter of the time"
  })
  void neverRestsFor(int clients, int readsPerSecond, int workMicros, String unused) {
    assertThat(longestRest(clients, readsPerSecond, workMicros, false)).isZero();
  }

  @Test
  void restsForASixthOfAClientsCycleLessTheWork() {
    assertThat(longestRest(48, 40_000, 20, false)).isEqualTo(180 * MICROSECOND);
  }

  @Test
  void neverRestsLongerThanHalfAMillisecond() {
    assertThat(longestRest(5000, 40_000, 20, false)).isEqualTo(480 * MICROSECOND);
  }

  @Test
  void goesOnRestingUntilTheWorkHasFallenWell() {
    assertThat(longestRest(48, 40_000, 20, false)).isPositive();
    longestRest(48, 40_000, 7, false);
    assertThat(longestRest(48, 40_000, 7, false)).isPositive();
    longestRest(48, 40_000, 4, false);
    assertThat(longestRest(48, 40_000, 4, false)).isZero();
  }

  @Test
  void aPoolWithoutBatchingStopsTheRestsAtOnce() {
    assertThat(longestRest(48, 40_000, 20, false)).isPositive();
    assertThat(longestRest(48, 40_000, 20, true)).isZero();
  }

  @Test
  void theFirstRequestAfterALullDoesNotWait() {
    assertThat(longestRest(48, 40_000, 20, false)).isPositive();
    now += SECOND;
    assertThat(longestRest(1, 40_000, 20, false)).isZero();
  }
}
