// Other versions of ns-3 serialize packets in other forms. Two functions here stand in for theirs.
#include "packets.h"

#include <dlfcn.h>

using Change = std::function<void(uint32_t *first, uint32_t *end)>;
inline Change afterWriting, beforeReading;

// The function of ns-3's shared library that ours takes the place of.
template <typename... Arguments> auto Original(const char *symbol)
{
    return reinterpret_cast<uint32_t (*)(Arguments...)>(dlsym(RTLD_NEXT, symbol));
}

inline void Apply(const Change &change, uint8_t *buffer, uint32_t size)
{
    if (change)
        change(reinterpret_cast<uint32_t *>(buffer), reinterpret_cast<uint32_t *>(buffer + size));
}

uint32_t Packet::Serialize(uint8_t *buffer, uint32_t size) const
{
    auto write = Original<const Packet *, uint8_t *, uint32_t>("_ZNK3ns36Packet9SerializeEPhj");
    uint32_t result = write(this, buffer, size);
    Apply(afterWriting, buffer, size);
    return result;
}

// Packet's constructor from a serialized one.
#define CONSTRUCTOR "_ZN3ns36PacketC1EPKhjb"
void Construct(Packet *, uint8_t *, uint32_t, bool) asm(CONSTRUCTOR);
void Construct(Packet *self, uint8_t *buffer, uint32_t size, bool magic)
{
    Apply(beforeReading, buffer, size);
    Original<Packet *, uint8_t *, uint32_t, bool>(CONSTRUCTOR)(self, buffer, size, magic);
}

// Makes each section's length count `to` bytes for itself, where it counted `from`.
inline Change Recount(uint32_t from, uint32_t to)
{
    return [=](uint32_t *word, uint32_t *end) {
        while (word < end) {
            uint32_t bytes = *word - from;
            *word = bytes + to;
            word += 1 + (bytes + 3) / 4;
        }
    };
}

// A length counts its own 4 bytes up to ns-3.48, and not after it.
inline void WorksWithTheOtherLengths()
{
    uint32_t words[64];
    CHECK(Packet().Serialize(reinterpret_cast<uint8_t *>(words), sizeof words));
    uint32_t own = words[0]; // the first section is empty
    afterWriting = Recount(own, 4 - own);
    beforeReading = Recount(4 - own, own);
    KeepsBytesUidAndTags();
    KeepsNixVectors();
}

inline void FormTests()
{
    Test("works with lengths in the other form", WorksWithTheOtherLengths);
    auto refuses = [](const std::string &name, Change change) {
        auto body = [=] {
            afterWriting = change;
            Rig(HelperWith({})).Run();
        };
        Test("refuses a form with " + name, body, "serializes packets in an unknown form");
    };
    refuses("a magic number", [](uint32_t *first, uint32_t *) { *first = 0x6e733321; });
    refuses("another order", [](uint32_t *first, uint32_t *end) { std::reverse(first, end); });
    refuses("a trailer", [](uint32_t *, uint32_t *end) { end[-1] = 1; });
}
