/**
 * Which servers get a request, how it is split, and how the replies merge. There is one class for
 * each kind of command, and all of it is owned by the client's event loop.
 *
 * <p>{@link dev.ringway.route.Router#forward} sends a keyed command where {@link
 * dev.ringway.route.KeyLocator} says. {@link dev.ringway.route.Split}, {@link
 * dev.ringway.route.Broadcast} and {@link dev.ringway.route.Walk} collect replies in a {@link
 * dev.ringway.route.Gather} and make one of them. {@link dev.ringway.route.Transaction}, {@link
 * dev.ringway.route.BlockingCall} and {@link dev.ringway.route.Subscriber} use links of their own.
 */
@NullMarked
package dev.ringway.route;

import org.jspecify.annotations.NullMarked;
