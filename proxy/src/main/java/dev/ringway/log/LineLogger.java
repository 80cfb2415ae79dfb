package dev.ringway.log;

import java.time.Instant;
import org.jspecify.annotations.Nullable;
import org.slf4j.Marker;
import org.slf4j.event.Level;
import org.slf4j.helpers.LegacyAbstractLogger;
import org.slf4j.helpers.MessageFormatter;

/** Formats an event on the caller's thread and queues the line. */
final class LineLogger extends LegacyAbstractLogger {
  private static final long serialVersionUID = 1;

  private final Source source;

  LineLogger(String name) {
    this.name = name;
    this.source = Source.of(name);
  }

  @Override
  public boolean isTraceEnabled() {
    return shows(Level.TRACE);
  }

  @Override
  public boolean isDebugEnabled() {
    return shows(Level.DEBUG);
  }

  @Override
  public boolean isInfoEnabled() {
    return shows(Level.INFO);
  }

  @Override
  public boolean isWarnEnabled() {
    return shows(Level.WARN);
  }

  @Override
  public boolean isErrorEnabled() {
    return shows(Level.ERROR);
  }

  @Override
  protected @Nullable String getFullyQualifiedCallerName() {
    return null;
  }

  @Override
  protected void handleNormalizedLoggingCall(
      Level level,
      @Nullable Marker marker,
      @Nullable String pattern,
      Object @Nullable [] arguments,
      @Nullable Throwable failure) {
    String prefix = source == Source.RINGWAY ? "" : name + ": ";
    String message = prefix + MessageFormatter.basicArrayFormat(pattern, arguments);
    Log.WRITER.offer(LineFormat.line(Instant.now(), level, message, failure));
  }

  private boolean shows(Level level) {
    return level.toInt() >= source.threshold(Log.verbosity()).toInt();
  }
}
