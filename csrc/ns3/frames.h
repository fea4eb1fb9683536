// From a queue disc's item to the bytes that its device would be given, and back.
#ifndef CS_NS3_FRAMES_H
#define CS_NS3_FRAMES_H

#include <ns3/queue-item.h>

#include <vector>

#pragma GCC visibility push(hidden)
namespace ns3::frames {

// The header that an IPv4, IPv6 or ARP item has yet to add can be read. Other items hide theirs.
bool ShowsHeader(const QueueDiscItem &item);

// Call once for an item: one that hides its header is made to add it now.
void Serialize(QueueDiscItem &item, std::vector<uint8_t> &bytes);

// An item whose packet is these bytes, with the uid, tags and metadata of the serialized one.
Ptr<QueueDiscItem> Rebuild(QueueDiscItem &serialized, const std::vector<uint8_t> &bytes);

} // namespace ns3::frames
#pragma GCC visibility pop
#endif
