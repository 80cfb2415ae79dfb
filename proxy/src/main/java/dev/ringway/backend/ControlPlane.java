package dev.ringway.backend;

import java.util.concurrent.Executor;

/**
 * The two threads that keep slow work away from requests.
 *
 * @param connector on the control loop, for probes and the proxy's other commands
 * @param planner one thread, on which pools change and rings are built; it may block
 */
public record ControlPlane(Connector connector, Executor planner) {}
