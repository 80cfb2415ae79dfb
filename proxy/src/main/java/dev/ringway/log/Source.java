package dev.ringway.log;

import org.slf4j.event.Level;

/** Who logs, which decides how much of it is shown at each of twemproxy's levels, 0 to 11. */
enum Source {
  RINGWAY,
  /** Its warnings mean a fault in the proxy, so they are shown by default. */
  NETTY,
  /**
   * Lettuce and the rest. Lettuce warns of each failed connection, which the proxy reports once by
   * itself. Below INFO it prints commands and with them passwords, so no level shows that.
   */
  OTHER_LIBRARY;

  private static final int LIBRARY_VERBOSITY = 9;

  static Source of(String loggerName) {
    if (loggerName.startsWith("dev.ringway")) {
      return RINGWAY;
    }
    return loggerName.startsWith("io.netty") ? NETTY : OTHER_LIBRARY;
  }

  /** The least severe level that is shown. */
  Level threshold(int verbosity) {
    if (verbosity <= 3) {
      return Level.ERROR;
    }
    return switch (this) {
      case RINGWAY -> ownThreshold(verbosity);
      case NETTY -> verbosity >= LIBRARY_VERBOSITY ? Level.DEBUG : Level.WARN;
      case OTHER_LIBRARY -> verbosity >= LIBRARY_VERBOSITY ? Level.INFO : Level.ERROR;
    };
  }

  private static Level ownThreshold(int verbosity) {
    return switch (verbosity) {
      case 4 -> Level.WARN;
      case 5 -> Level.INFO;
      case 6, 7 -> Level.DEBUG;
      default -> Level.TRACE;
    };
  }
}
