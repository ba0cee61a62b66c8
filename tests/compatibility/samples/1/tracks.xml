<?xml version="1.0" encoding="utf-8"?>
<annotations>
  <version>1.1</version>
  <meta>
    <task>
      <mode>interpolation</mode>
      <labels><label><name>fish</name></label></labels>
    </task>
  </meta>
  <track id="1" label="fish" source="auto">
    <box frame="0" outside="0" occluded="0" keyframe="1" xtl="32.0" ytl="52.0" xbr="68.0" ybr="68.0"/>
    <box frame="1" outside="0" occluded="0" keyframe="1" xtl="52.0" ytl="52.0" xbr="88.0" ybr="68.0"/>
    <box frame="2" outside="0" occluded="0" keyframe="1" xtl="72.0" ytl="52.0" xbr="108.0" ybr="68.0"/>
    <box frame="3" outside="0" occluded="0" keyframe="1" xtl="92.0" ytl="52.0" xbr="128.0" ybr="68.0"/>
    <box frame="4" outside="0" occluded="0" keyframe="1" xtl="112.0" ytl="52.0" xbr="148.0" ybr="68.0"/>
    <box frame="5" outside="0" occluded="0" keyframe="1" xtl="132.0" ytl="52.0" xbr="168.0" ybr="68.0"/>
    <box frame="6" outside="0" occluded="0" keyframe="1" xtl="152.0" ytl="52.0" xbr="188.0" ybr="68.0"/>
    <box frame="7" outside="0" occluded="0" keyframe="1" xtl="172.0" ytl="52.0" xbr="208.0" ybr="68.0"/>
    <box frame="8" outside="0" occluded="0" keyframe="1" xtl="192.0" ytl="52.0" xbr="228.0" ybr="68.0"/>
    <box frame="9" outside="0" occluded="0" keyframe="1" xtl="212.0" ytl="52.0" xbr="248.0" ybr="68.0"/>
    <box frame="10" outside="0" occluded="0" keyframe="1" xtl="232.0" ytl="52.0" xbr="268.0" ybr="68.0"/>
    <box frame="11" outside="0" occluded="0" keyframe="1" xtl="252.0" ytl="52.0" xbr="288.0" ybr="68.0"/>
  </track>
  <track id="2" label="fish" source="auto">
    <box frame="0" outside="0" occluded="0" keyframe="1" xtl="32.0" ytl="112.0" xbr="68.0" ybr="128.0"/>
    <box frame="1" outside="0" occluded="0" keyframe="1" xtl="52.0" ytl="112.0" xbr="88.0" ybr="128.0"/>
    <box frame="2" outside="0" occluded="0" keyframe="1" xtl="72.0" ytl="112.0" xbr="108.0" ybr="128.0"/>
    <box frame="3" outside="0" occluded="0" keyframe="1" xtl="92.0" ytl="112.0" xbr="128.0" ybr="128.0"/>
    <box frame="4" outside="0" occluded="0" keyframe="1" xtl="112.0" ytl="112.0" xbr="148.0" ybr="128.0"/>
    <box frame="5" outside="0" occluded="0" keyframe="1" xtl="132.0" ytl="112.0" xbr="168.0" ybr="128.0"/>
    <box frame="6" outside="0" occluded="0" keyframe="1" xtl="152.0" ytl="112.0" xbr="188.0" ybr="128.0"/>
    <box frame="7" outside="0" occluded="0" keyframe="1" xtl="172.0" ytl="112.0" xbr="208.0" ybr="128.0"/>
    <box frame="8" outside="0" occluded="0" keyframe="1" xtl="192.0" ytl="112.0" xbr="228.0" ybr="128.0"/>
    <box frame="9" outside="0" occluded="0" keyframe="1" xtl="212.0" ytl="112.0" xbr="248.0" ybr="128.0"/>
    <box frame="10" outside="0" occluded="0" keyframe="1" xtl="232.0" ytl="112.0" xbr="268.0" ybr="128.0"/>
    <box frame="11" outside="0" occluded="0" keyframe="1" xtl="252.0" ytl="112.0" xbr="288.0" ybr="128.0"/>
  </track>
</annotations>
