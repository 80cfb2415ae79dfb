/**
 * Wiring and life cycle: event loops, listeners, reload and drain. It begins at {@link
 * dev.ringway.server.Proxy}.
 */
@NullMarked
package dev.ringway.server;

import org.jspecify.annotations.NullMarked;
