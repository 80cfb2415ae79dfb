package dev.ringway.ring;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.TestFactory;

/** Compares placements with the installed twemproxy, and leaves a fresh recording in target. */
@Tag("peers")
class LiveTwemproxyTest {
  private static final int KEYS = Integer.getInteger("placements.keys", 10_000);

  @TestFactory
  Stream<DynamicTest> placesKeysAsTwemproxyDoes() throws Exception {
    Path directory = Files.createDirectories(Path.of("target", "placements"));
    try (TwemproxyRecorder recorder = new TwemproxyRecorder()) {
      Recording recording = recorder.record(KEYS, directory);
      Files.writeString(directory.resolve("nutcracker.txt"), recording.placements());
      return recording.checks();
    }
  }
}
