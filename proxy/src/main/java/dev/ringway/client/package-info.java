/**
 * Client connections: their state, and the order of their replies.
 *
 * <p>Out: {@link dev.ringway.client.Intake} → {@link dev.ringway.resp.RequestScanner} → {@link
 * dev.ringway.client.Dispatcher#dispatch} → {@link dev.ringway.client.ReplyQueue#reserve} → {@link
 * dev.ringway.route.Router#forward}. Back: {@link dev.ringway.client.Slot#complete} → {@link
 * dev.ringway.client.ReplyQueue#fill} → {@link dev.ringway.loop.Outbox#flush}.
 */
@NullMarked
package dev.ringway.client;

import org.jspecify.annotations.NullMarked;
