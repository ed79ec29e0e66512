<?xml version="1.0" encoding="UTF-8"?>
<forecasts>
  <forecast day="1" wday="Monday">
    <prob>
      <poss prob="0.7"><temperature>17</temperature></poss>
      <poss prob="0.3"><temperature>19</temperature></poss>
    </prob>
    <rainfall>0</rainfall>
    <prob>
      <poss prob="0.6"><windspeed>2</windspeed></poss>
      <poss prob="0.4"><windspeed>4</windspeed></poss>
    </prob>
  </forecast>
  <forecast day="2" wday="Tuesday">
    <prob>
      <poss prob="0.2"><temperature>18</temperature></poss>
      <poss prob="0.5"><temperature>21</temperature></poss>
      <poss prob="0.3"><temperature>24</temperature></poss>
    </prob>
    <prob>
      <poss prob="0.8"><rainfall>0</rainfall></poss>
      <poss prob="0.2"><rainfall>3</rainfall></poss>
    </prob>
    <windspeed>3</windspeed>
  </forecast>
  <forecast day="3" wday="Wednesday">
    <prob>
      <poss prob="0.4"><temperature>23</temperature></poss>
      <poss prob="0.6"><temperature>26</temperature></poss>
    </prob>
    <prob>
      <poss prob="0.9"><rainfall>0</rainfall></poss>
      <poss prob="0.1"><rainfall>12</rainfall></poss>
    </prob>
    <prob>
      <poss prob="0.7"><windspeed>1</windspeed></poss>
      <poss prob="0.3"><windspeed>2</windspeed></poss>
    </prob>
  </forecast>
  <forecast day="4" wday="Thursday">
    <prob>
      <poss prob="0.5"><temperature>22</temperature></poss>
      <poss prob="0.5"><temperature>27</temperature></poss>
    </prob>
    <prob>
      <poss prob="0.4"><rainfall>0</rainfall></poss>
      <poss prob="0.6"><rainfall>8</rainfall></poss>
    </prob>
    <prob>
      <poss prob="0.5"><windspeed>3</windspeed></poss>
      <poss prob="0.5"><windspeed>6</windspeed></poss>
    </prob>
  </forecast>
  <forecast day="5" wday="Friday">
    <prob>
      <poss prob="0.8"><temperature>16</temperature></poss>
      <poss prob="0.2"><temperature>20</temperature></poss>
    </prob>
    <prob>
      <poss prob="0.3"><rainfall>2</rainfall></poss>
      <poss prob="0.7"><rainfall>15</rainfall></poss>
    </prob>
    <windspeed>7</windspeed>
  </forecast>
</forecasts>
