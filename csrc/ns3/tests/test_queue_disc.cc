// One translation unit, since most of the time goes on compiling ns-3's headers.
#include "mistakes.h"
#include "packets.h"
#include "queues.h"

int main()
{
    PacketTests();
    QueueTests();
    MistakeTests();
    return failures != 0;
}
