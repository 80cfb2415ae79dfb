package dev.ringway.backend;

import org.jspecify.annotations.Nullable;

/** Which of a pool's two layouts serves, as its {@link Pilot} has decided. */
public record Course(Side side, @Nullable Detour detour) {
  /** A layout, or both. */
  public enum Side {
    PRESENT,
    PREVIOUS,
    /** The detour chooses for each key, among {@link Layouts#all}, and no server is ejected. */
    BOTH
  }
}
