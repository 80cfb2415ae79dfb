package dev.ringway.ring;

import static dev.ringway.ring.Rings.placement;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class SegmentsTest {
  @Test
  void sharesFollowTheWeights() {
    double[] shares = placement(Distribution.SEGMENTS, Rings.weighted(5, 10, 10, 25, 50)).shares();
    double[] fair = {0.05, 0.1, 0.1, 0.25, 0.5};
    for (int i = 0; i < fair.length; i++) {
      assertThat(shares[i]).isCloseTo(fair[i], withinPercentage(3));
    }
  }

  @Test
  void holdsMoreServersThanAByteCanNumber() {
    Placement placement = placement(Distribution.SEGMENTS, Rings.equalServers(257));
    double[] shares = Rings.without(placement, 0).shares();
    assertThat(shares[0]).isZero();
    assertThat(Arrays.stream(shares, 1, 257))
        .allSatisfy(share -> assertThat(share).isCloseTo(1.0 / 256, withinPercentage(15)));
  }

  /** Skipping all but a weight's highest draw is right only if this holds. */
  @Test
  void aHigherDrawNeverCostsMore() {
    for (int exponent = 0; exponent < 32; exponent++) {
      for (long row = 1024; row < 2048; row++) {
        long draw = (row << exponent) >>> 10;
        long[] costs =
            LongStream.rangeClosed(Math.max(0, draw - 2), draw).map(Rendezvous::cost).toArray();
        assertThat(costs[0] >= costs[1] && costs[1] >= costs[costs.length - 1]).isTrue();
      }
    }
    assertThat(Rendezvous.cost(0)).isEqualTo(1L << 31);
    assertThat(Rendezvous.cost(0xffff_ffffL)).isZero();
  }

  @Test
  void theLogarithmsHaveTheDocumentedSum() {
    assertThat(IntStream.rangeClosed(0, 1024).mapToLong(Rendezvous::tableEntry).sum())
        .isEqualTo(38_331_255_654L);
  }
}
