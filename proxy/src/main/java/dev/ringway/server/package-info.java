/**
 * Wiring and life cycle. It begins at {@link dev.ringway.server.Proxy}.
 *
 * <p>A client: {@link dev.ringway.server.Listener} → {@link dev.ringway.server.Entrance#admit} →
 * {@link dev.ringway.server.RunningPool#adopt}. A new file: {@link dev.ringway.server.Reloader} →
 * {@link dev.ringway.server.Pools#changeTo} → {@link dev.ringway.server.Changes}. The end of a pool
 * or of the process: {@link dev.ringway.server.Drain}.
 */
@NullMarked
package dev.ringway.server;

import org.jspecify.annotations.NullMarked;
