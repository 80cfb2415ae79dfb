package dev.ringway.client;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.loop.HeapShare;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class SlotPoolTest {
  @Test
  void growsWithinItsShareOfTheHeapAndGivesItAllBack() {
    HeapShare heap = new HeapShare(3 << 20);
    SlotPool pool = new SlotPool(heap);
    List<Slot> slots = new ArrayList<>();
    while (pool.hasRoom() && slots.size() < 10_000) {
      slots.add(pool.take());
    }
    assertThat(slots).hasSize(4096);

    slots.forEach(Slot::abandon);
    assertThat(pool.inUse()).as("a late reply must still find its slot").isEqualTo(4096);
    slots.forEach(Slot::complete);
    assertThat(pool.inUse()).isZero();
    assertThat(heap.claim(3 << 20)).isTrue();
  }
}
