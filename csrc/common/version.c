#include "codedswitch.h"

const char *cs_version(void)
{
    return CS_VERSION;
}
