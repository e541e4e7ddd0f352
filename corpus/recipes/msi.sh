# Needs: wixl msitools
cat >setup.wxs <<'END'
<Wix xmlns="http://schemas.microsoft.com/wix/2006/wi">
  <Product Id="00000000-0000-0000-0000-000000000001" UpgradeCode="00000000-0000-0000-0000-000000000002"
           Name="Sample" Language="1033" Version="1.0" Manufacturer="Sample">
    <Package InstallerVersion="200" Compressed="yes"/>
    <Media Id="1" Cabinet="data.cab" EmbedCab="yes"/>
    <Property Id="DB_PASSWORD" Value="charlie-0003"/>
    <Binary Id="Script" SourceFile="tree/a.txt"/>
    <Directory Id="TARGETDIR" Name="SourceDir">
      <Directory Id="ProgramFilesFolder">
        <Directory Id="INSTALLDIR" Name="Sample">
          <Component Id="Top" Guid="*"><File Id="A" Name="größe.txt" Source="tree/a.txt" KeyPath="yes"/></Component>
          <Directory Id="SUB" Name="DIR~1|long folder">
            <Component Id="Sub" Guid="*"><File Id="W" Source="tree/dir/words.txt" KeyPath="yes"/></Component>
          </Directory>
        </Directory>
      </Directory>
    </Directory>
    <Feature Id="All" Level="1"><ComponentRef Id="Top"/><ComponentRef Id="Sub"/></Feature>
  </Product>
</Wix>
END
wixl -o "$out/wixl.msi" setup.wxs

sed -i 's/EmbedCab="yes"/EmbedCab="no"/' setup.wxs
wixl -o external.msi setup.wxs
msibuild external.msi -q "UPDATE Media SET Cabinet = 'data.cab'" -q "DELETE FROM _Streams WHERE Name = 'data.cab'"
cp external.msi "$out/external-cabinet.msi"
