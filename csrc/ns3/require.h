// Ends the simulation with a message, as ns-3 does for a mistake in a script, in every build.
#ifndef CS_NS3_REQUIRE_H
#define CS_NS3_REQUIRE_H

#include <ns3/fatal-error.h>

#define CS_REQUIRE(condition, message)                                                             \
    do {                                                                                           \
        if (!(condition))                                                                          \
            NS_FATAL_ERROR("codedswitch: " << message);                                            \
    } while (false)

#endif
