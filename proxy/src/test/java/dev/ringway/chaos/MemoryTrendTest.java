package dev.ringway.chaos;

import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.chaos.MemoryTrend.Sample;
import java.util.function.LongFunction;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** The long run's verdict, which the short run never reaches. */
class MemoryTrendTest {
  @Test
  void steadyGrowthOfAnyFigureFails() {
    assertThatThrownBy(trend(minute -> new Sample(minute << 20, 0, 0))::assertFlat)
        .hasMessageContaining("[heap after GC, in");
    assertThatThrownBy(trend(minute -> new Sample(0, minute << 21, 0))::assertFlat)
        .hasMessageContaining("[direct memory, in");
    assertThatThrownBy(trend(minute -> new Sample(0, 0, minute << 14))::assertFlat)
        .hasMessageContaining("[held bytes, in");
  }

  @Test
  void onePeakPasses() {
    assertThatCode(trend(minute -> new Sample(0, minute == 14 ? 1 << 30 : 0, 0))::assertFlat)
        .doesNotThrowAnyException();
  }

  private static MemoryTrend trend(LongFunction<Sample> byMinute) {
    MemoryTrend trend = new MemoryTrend();
    LongStream.rangeClosed(1, 15).mapToObj(byMinute).forEach(trend::add);
    return trend;
  }
}
