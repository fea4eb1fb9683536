// One translation unit, since most of the time goes on compiling ns-3's headers.
#include "classes.h"
#include "forms.h"
#include "mistakes.h"
#include "packets.h"
#include "queues.h"

int main()
{
    PacketTests();
    QueueTests();
    ClassTests();
    FormTests();
    MistakeTests();
    return failures != 0;
}
