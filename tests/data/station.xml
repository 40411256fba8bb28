<?xml version="1.0" encoding="UTF-8"?>
<!-- A radio station, with illustrative figures. -->
<opsa-mef name="station">
  <label>Loss of air-ground voice</label>
  <define-fault-tree name="voice">
    <define-gate name="no-voice">
      <label>No transmitter reaches the aircraft</label>
      <attributes><attribute name="severity" value="major"/></attributes>
      <or>
        <gate name="radios"/>
        <event name="power.lost"/>
        <atleast min="2">
          <basic-event name="LINE-1"/>
          <event name="LINE-2" type="basic-event"/>
          <and><house-event name="third-line-out"/><event name="lost"/></and>
        </atleast>
        <and><house-event name="winter"/><basic-event name="ice"/></and>
      </or>
    </define-gate>
    <define-gate name="radios"><gate name="both-radios"/></define-gate>
    <define-gate name="both-radios">
      <and>
        <basic-event name="TX-A"/>
        <or><basic-event name="TX-B"/><xor><event name="ice"/><event name="LINE-1"/></xor></or>
      </and>
    </define-gate>
    <define-basic-event name="lost"><float value="0.03"/></define-basic-event>
    <define-component name="power" role="private">
      <define-gate name="lost">
        <and><basic-event name="mains"/><not><basic-event name="starts"/></not></and>
      </define-gate>
      <define-parameter name="rate" unit="hours-1"><float value="5e-4"/></define-parameter>
      <define-basic-event name="mains">
        <GLM>
          <int value="0"/><parameter name="rate"/><float value="0.02"/><system-mission-time/>
        </GLM>
      </define-basic-event>
      <define-basic-event name="starts"><float value="0.95"/></define-basic-event>
    </define-component>
    <define-CCF-group name="transmitters" model="beta-factor">
      <members><basic-event name="TX-A"/><basic-event name="TX-B"/></members>
      <distribution>
        <exponential><parameter name="rate"/><system-mission-time unit="hours"/></exponential>
      </distribution>
      <factor level="2"><float value="0.05"/></factor>
    </define-CCF-group>
  </define-fault-tree>
  <model-data>
    <define-parameter name="rate" unit="hours-1">
      <lognormal-deviate><float value="4e-5"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-house-event name="winter"/>
    <define-house-event name="third-line-out"><constant value="true"/></define-house-event>
    <define-basic-event name="ice"><float value="0.02"/></define-basic-event>
    <define-basic-event name="LINE-1">
      <periodic-test>
        <float value="1e-4"/><float value="720"/><float value="100"/><system-mission-time/>
      </periodic-test>
    </define-basic-event>
    <define-basic-event name="LINE-2">
      <mul><int value="2"/><parameter name="rate"/><float value="100"/></mul>
    </define-basic-event>
  </model-data>
</opsa-mef>
