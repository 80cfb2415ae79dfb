/**
 * The two read-only ports. Both are a {@link SidePort}, on one {@link SideThread} that serves no
 * Redis client, and each connection is one {@link Exchange}.
 *
 * <p>HTTP: {@link AdminServer} → {@link AdminHandler} → {@link AdminRoutes} → {@link StatusJson}.
 * twemproxy's stats: {@link StatsServer} → {@link StatsJson}.
 */
@NullMarked
package dev.ringway.admin;

import org.jspecify.annotations.NullMarked;
