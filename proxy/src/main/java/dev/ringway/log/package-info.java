/**
 * A small SLF4J provider, since a full logging framework costs more start-up time and memory than a
 * sidecar has.
 *
 * <p>{@link dev.ringway.log.LineLogger} → {@link dev.ringway.log.LineFormat} → {@link
 * dev.ringway.log.LogWriter}, whose own thread does the I/O. {@link dev.ringway.log.Log} holds the
 * settings.
 */
@NullMarked
package dev.ringway.log;

import org.jspecify.annotations.NullMarked;
