// Makes a node a coded switch.
#ifndef CODED_SWITCH_HELPER_H
#define CODED_SWITCH_HELPER_H

#include <ns3/coded-queue-disc.h>
#include <ns3/net-device-container.h>
#include <ns3/node-container.h>
#include <ns3/object-factory.h>
#include <ns3/queue-disc-container.h>

namespace ns3 {

class CodedSwitchHelper {
public:
    // Each takes one or more pairs of an attribute's name and value.
    template <typename... Pairs> void SetSwitchAttribute(const Pairs &...pairs)
    {
        m_switches.Set(pairs...);
    }

    template <typename... Pairs> void SetQueueDiscAttribute(const Pairs &...pairs)
    {
        m_discs.Set(pairs...);
    }

    // The first filter that matches a packet gives its class.
    template <typename... Pairs>
    void AddPacketFilter(const std::string &type, const Pairs &...pairs)
    {
        m_filters.emplace_back(type, pairs...);
    }

    // Call these after InternetStackHelper and before Simulator::Run. They replace any queue disc.
    // For nodes, they take every device that has flow control, which leaves out the loopback.
    QueueDiscContainer Install(const NodeContainer &nodes) const;
    QueueDiscContainer Install(const NetDeviceContainer &devices) const;

private:
    void ProvideSwitch(Ptr<Node> node) const;

    ObjectFactory m_switches{"ns3::CodedSwitch"}, m_discs{"ns3::CodedQueueDisc"};
    std::vector<ObjectFactory> m_filters;
};

} // namespace ns3
#endif
