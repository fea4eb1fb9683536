#include "require.h"

#include <ns3/coded-switch-helper.h>
#include <ns3/net-device-queue-interface.h>
#include <ns3/traffic-control-layer.h>

namespace ns3 {
namespace {

std::string TextOf(const CodedSwitch &owner, const TypeId::AttributeInformation &attribute)
{
    Ptr<AttributeValue> value = attribute.checker->Create();
    owner.GetAttribute(attribute.name, *value);
    return value->SerializeToString(attribute.checker);
}

} // namespace

void CodedSwitchHelper::ProvideSwitch(Ptr<Node> node) const
{
    auto wanted = m_switches.Create<CodedSwitch>(), present = node->GetObject<CodedSwitch>();
    if (!present)
        return node->AggregateObject(wanted);
    TypeId type = CodedSwitch::GetTypeId();
    for (size_t i = 0; i < type.GetAttributeN(); i++) {
        TypeId::AttributeInformation attribute = type.GetAttribute(i);
        CS_REQUIRE(TextOf(*wanted, attribute) == TextOf(*present, attribute),
                   "node " << node->GetId() << " already has a switch, whose " << attribute.name
                           << " is " << TextOf(*present, attribute));
    }
}

QueueDiscContainer CodedSwitchHelper::Install(const NodeContainer &nodes) const
{
    NetDeviceContainer devices;
    for (auto node = nodes.Begin(); node != nodes.End(); ++node) {
        uint32_t before = devices.GetN();
        for (uint32_t i = 0; i < (*node)->GetNDevices(); i++)
            if ((*node)->GetDevice(i)->GetObject<NetDeviceQueueInterface>())
                devices.Add((*node)->GetDevice(i));
        CS_REQUIRE(devices.GetN() > before,
                   "node " << (*node)->GetId() << " has no device with flow control yet");
    }
    return Install(devices);
}

QueueDiscContainer CodedSwitchHelper::Install(const NetDeviceContainer &devices) const
{
    QueueDiscContainer discs;
    for (auto device = devices.Begin(); device != devices.End(); ++device) {
        Ptr<Node> node = (*device)->GetNode();
        auto layer = node->GetObject<TrafficControlLayer>();
        CS_REQUIRE(layer, "node " << node->GetId() << " has no TrafficControlLayer: "
                                  << "call InternetStackHelper::Install first");
        CS_REQUIRE(!layer->IsInitialized(), "install the switch before the simulation starts");
        ProvideSwitch(node);
        auto disc = m_discs.Create<QueueDisc>();
        for (const ObjectFactory &filter : m_filters)
            disc->AddPacketFilter(filter.Create<PacketFilter>());
        if (layer->GetRootQueueDiscOnDevice(*device))
            layer->DeleteRootQueueDiscOnDevice(*device);
        layer->SetRootQueueDiscOnDevice(*device, disc);
        discs.Add(disc);
    }
    return discs;
}

} // namespace ns3
